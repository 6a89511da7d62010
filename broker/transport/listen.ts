import { lookup } from 'node:dns/promises';
import { once } from 'node:events';
import type { AddressInfo, Server } from 'node:net';
import { UsageError } from '../errors.ts';
import { formatHostPort } from './connection.ts';

export interface ListenAddress {
  readonly host: string;
  readonly port: number;
  readonly backlog?: number | undefined;
}

const REASONS: Readonly<Record<string, string>> = {
  EADDRINUSE: 'the port is in use',
  EADDRNOTAVAIL: 'this machine has no such address',
  EACCES: 'permission denied',
  ENOTFOUND: 'the host name is unknown',
  EAI_AGAIN: 'the host name could not be resolved',
};

/** Binds as a JVM does, and returns the port. `place` names the listener in an error. */
export async function listen(server: Server, { host, port, backlog }: ListenAddress, place: string): Promise<number> {
  try {
    // To Java the wildcard means both families, and a name means its IPv4 address if it has one.
    const address = host === '0.0.0.0' ? undefined : (await lookup(host, { order: 'ipv4first' })).address;
    await once(server.listen({ host: address, port, backlog }), 'listening');
    return (server.address() as AddressInfo).port;
  } catch (cause) {
    const { code = '', message } = cause as NodeJS.ErrnoException;
    throw new UsageError(`${place} cannot listen on ${formatHostPort(host, port)}: ${REASONS[code] ?? message}`, {
      cause,
    });
  }
}
