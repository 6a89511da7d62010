// Two brokers as plain processes, with the real API server's Lease between them and every link through a proxy.
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { configFiles, prepareBroker, type ServerProcess } from '../../support/broker.ts';
import { freePort } from '../../support/ports.ts';
import { jmsQueues, readiness } from '../../system/server/client.ts';
import type { Namespace } from '../rig/index.ts';

async function proxyTo(host: string, port: number) {
  const sockets = new Set<Socket>();
  let cut = false;
  let delayMs = 0;
  const server = createServer((from) => {
    if (cut) return void from.destroy();
    const to = connect(port, host);
    for (const [one, other] of [
      [from, to],
      [to, from],
    ]) {
      sockets.add(one.setNoDelay());
      one.on('error', () => {}).on('close', () => (sockets.delete(one), other.destroy()));
      if (delayMs === 0) one.pipe(other);
      else setTimeout(() => one.pipe(other), delayMs);
    }
  });
  await once(server.listen(0, host), 'listening');
  const setCut = (value: boolean) => {
    cut = value;
    if (cut) for (const socket of sockets) socket.destroy();
  };
  /** Ends the open connections, and holds up each new one. */
  const setDelay = (value: number) => {
    delayMs = value;
    for (const socket of sockets) socket.destroy();
  };
  onTestFinished(() => void (setCut(true), server.close()));
  return { port: (server.address() as AddressInfo).port, setCut, setDelay };
}

export async function createLease(ns: Namespace, name: string) {
  await ns.apply({ apiVersion: 'coordination.k8s.io/v1', kind: 'Lease', metadata: { name } });
}

async function serviceAccountFor(ns: Namespace, lease: string) {
  await createLease(ns, lease);
  await ns.kubectl('create', 'role', lease, '--verb=get,update', '--resource=leases', `--resource-name=${lease}`);
  await ns.kubectl('create', 'rolebinding', lease, `--role=${lease}`, `--serviceaccount=${ns.name}:default`);
  const directory = mkdtempSync(join(tmpdir(), 'service-account-'));
  onTestFinished(() => rmSync(directory, { recursive: true }));
  const { data } = await ns.waitUntil('configmap/kube-root-ca.crt', () => true);
  writeFileSync(join(directory, 'ca.crt'), data['ca.crt']);
  writeFileSync(join(directory, 'token'), await ns.kubectl('create', 'token', 'default'));
  writeFileSync(join(directory, 'namespace'), ns.name);
  return directory;
}

export interface Member {
  process: ServerProcess;
  /** Its links to the API server, and from the other broker. */
  api: { setCut(cut: boolean): void; setDelay(delayMs: number): void };
  inbound: { setCut(cut: boolean): void };
  start(): void;
}

export const failoverOf = async (member: Member) => (await readiness(member.process).catch(() => null))?.failover;

/** Small files and little memory, so that compaction, paging and file reuse all happen. */
export const pairConfig = (password: string) =>
  configFiles({
    jms: jmsQueues('q'),
    core: `<cluster-password>${password}</cluster-password><journal-file-size>65536</journal-file-size>
      <journal-compact-min-files>2</journal-compact-min-files>
      <address-settings><address-setting match="#">
        <page-size-bytes>65536</page-size-bytes><max-delivery-attempts>-1</max-delivery-attempts>
      </address-setting></address-settings>`,
  });

export async function preparePair(ns: Namespace, lease: string, passwords = ['shared', 'shared']) {
  const account = await serviceAccountFor(ns, lease);
  const server = new URL(
    await ns.kubectl('config', 'view', '--minify', '--output=jsonpath={.clusters[0].cluster.server}'),
  );
  const ports = [await freePort(), await freePort()];
  const inbound = await Promise.all(ports.map((port) => proxyTo('127.0.0.1', port)));
  const members = await Promise.all(
    ['a', 'b'].map(async (name, index): Promise<Member> => {
      const api = await proxyTo(server.hostname, Number(server.port));
      const flags = {
        failover: 'replicated',
        'replication-listen': `127.0.0.1:${ports[index]}`,
        'replication-peers': `127.0.0.1:${inbound[1 - index].port}`,
        'service-account': account,
        'memory-budget': '256Ki',
        lease,
      };
      const process = await prepareBroker({
        config: pairConfig(passwords[index]),
        http: true,
        args: Object.entries(flags).map(([flag, value]) => `--${flag}=${value}`),
        env: { POD_NAME: name, KUBERNETES_SERVICE_HOST: server.hostname, KUBERNETES_SERVICE_PORT: String(api.port) },
      });
      onTestFinished(() => process.dispose());
      return {
        process,
        api,
        inbound: inbound[index],
        start: () => void (process.running || process.start().catch(() => {})),
      };
    }),
  );

  /** Restarts whichever has ended, as the kubelet would, until the backup is in step. */
  async function settled() {
    let roles: any[] = [];
    await expect
      .poll(async () => {
        for (const member of members) member.start();
        roles = await Promise.all(members.map(failoverOf));
        const serving = await Promise.all(members.map(async (each) => (await readiness(each.process)).ready));
        return roles.every((each) => each?.protected) && serving.includes(true);
      })
      .toBe(true);
    const index = roles.findIndex((each) => each.role === 'live');
    return { live: members[index], backup: members[1 - index] };
  }

  return { members, settled, cutReplication: (cut: boolean) => inbound.forEach((proxy) => proxy.setCut(cut)) };
}
