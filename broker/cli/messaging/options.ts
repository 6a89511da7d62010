import { InvalidArgumentError, Option, type Command } from 'commander';
import { withPasswordOptions } from '../password-options.ts';

export interface BrokerOptions {
  host: string;
  port: number;
  user?: string;
  password?: string;
  passwordFile?: string;
  param?: [string, string][];
  json?: boolean;
}

export function wholeNumber(min: number, max: number = Number.MAX_SAFE_INTEGER): (text: string) => number {
  return (text) => {
    const value = Number(text);
    if (/^\d+$/.test(text) && value >= min && value <= max) return value;
    const range = max === Number.MAX_SAFE_INTEGER ? `of ${min} or more` : `from ${min} to ${max}`;
    throw new InvalidArgumentError(`Expected a whole number ${range}.`);
  };
}

const UNIT_MS: Record<string, number> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };

export function durationMs(text: string): number {
  if (text === '0') return 0;
  const [, amount, unit] = /^(\d+(?:\.\d+)?)(ms|s|m|h|d)$/.exec(text) ?? [];
  if (unit === undefined) throw new InvalidArgumentError('Expected a duration such as 500ms, 30s or 5m.');
  return Math.round(Number(amount) * UNIT_MS[unit]!);
}

export function collectPair(text: string, earlier: [string, string][] = []): [string, string][] {
  const split = text.indexOf('=');
  if (split < 1) throw new InvalidArgumentError('Expected NAME=VALUE.');
  return [...earlier, [text.slice(0, split), text.slice(split + 1)]];
}

export function withBrokerOptions(command: Command): Command {
  command
    .optionsGroup('Connection:')
    .addOption(new Option('--host <host>', "the broker's host").env('HORNETQ_HOST').default('localhost'))
    .addOption(new Option('--port <port>', 'its Core port').argParser(wholeNumber(1, 65535)).default(5445))
    .addOption(new Option('--user <name>', 'who logs in').env('HORNETQ_USER'));
  return withPasswordOptions(command).option(
    '--param <name=value>',
    'a connector parameter, such as ssl-enabled=true; repeatable',
    collectPair,
  );
}
