import { isIPv6 } from 'node:net';
import { UsageError } from '../errors.ts';

/** Where clients are told to find this broker. */
export interface Advertised {
  readonly host: string;
  readonly rmiPort?: number | undefined;
}

/** From `host`, `host:port` or `[host]:port`. */
export function parseAdvertised(text: string): Advertised {
  if (isIPv6(text)) return { host: text };
  const [, name, address, port] = /^(?:([\w.-]{1,253})|\[([\da-f:.]{2,45})\])(?::([1-9]\d*))?$/i.exec(text) ?? [];
  const host = name ?? address;
  if (host === undefined || Number(port) > 65535)
    throw new UsageError(`--jndi-advertise must be HOST or HOST:PORT, not "${text}"`);
  return { host, rmiPort: port === undefined ? undefined : Number(port) };
}
