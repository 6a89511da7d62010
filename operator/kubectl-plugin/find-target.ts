import { adminPasswordIn } from '../api/admin-password.ts';
import { childNames, instanceLabels } from '../api/names.ts';
import { UsageError } from '../errors.ts';
import type { Invocation } from './arguments.ts';
import { commandToPaste, getObject } from './kubectl.ts';

export interface Target {
  pod: string;
  corePort: number;
  user: string;
  password: string;
}

interface Listed {
  metadata: { name: string; deletionTimestamp?: string };
  status?: { conditions?: { type: string; status: string }[] };
}

export async function onlyBroker(flags: string[]): Promise<string> {
  const { items } = await getObject<{ items: Listed[] }>(flags, 'hornetqbrokers.hornetq.io');
  const names = items.map(({ metadata }) => metadata.name);
  if (names.length === 1) return names[0]!;
  throw new UsageError(
    names.length === 0
      ? 'This namespace has no HornetQBroker. Choose another with -n'
      : `Name the broker first: ${names.join(', ')}`,
  );
}

function isReady({ metadata, status }: Listed): boolean {
  return (
    !metadata.deletionTimestamp &&
    (status?.conditions ?? []).some((each) => each.type === 'Ready' && each.status === 'True')
  );
}

export async function findTarget({ broker, pod, kubectlFlags: flags }: Invocation): Promise<Target> {
  const name = broker ?? (await onlyBroker(flags));
  const selector = Object.entries(instanceLabels(name)).map(([label, value]) => `${label}=${value}`);
  const { items } = await getObject<{ items: Listed[] }>(flags, 'pods', `--selector=${selector.join()}`);
  const command = (...words: string[]): string => commandToPaste(flags, ...words);
  if (items.length === 0)
    throw new UsageError(
      `No broker named ${name} has pods in this namespace. See ${command('get', 'hornetqbrokers', '-A')}`,
    );
  const chosen = items.find((each) => (pod === undefined ? isReady(each) : each.metadata.name === pod));
  if (!chosen) {
    const names = items.map(({ metadata }) => metadata.name).join(', ');
    throw new UsageError(
      pod === undefined
        ? `No pod of ${name} is ready. See ${command('describe', 'hornetqbroker', name)}`
        : `The pods of ${name} are ${names}`,
    );
  }
  const { data } = await getObject<{ data: Record<string, string> }>(flags, `secret/${childNames(name).admin}`);
  const text = (key: string): string => Buffer.from(data[key] ?? '', 'base64').toString();
  return {
    pod: chosen.metadata.name,
    corePort: Number(text('port')),
    user: text('username'),
    password: adminPasswordIn({ data }),
  };
}
