import { UsageError } from '../errors.ts';

const commands = ['queue', 'send', 'receive', 'console', 'data'] as const;
type CommandName = (typeof commands)[number];

export interface Invocation {
  /** Undefined for the only broker of the namespace. */
  broker: string | undefined;
  command: CommandName;
  /** For the command. */
  rest: string[];
  kubectlFlags: string[];
  pod: string | undefined;
}

export const USAGE = `Usage: kubectl hornetq [BROKER] COMMAND [ARGUMENTS…]

Runs a command against a HornetQBroker, as its administrator. BROKER may be left out if the namespace has only one.

Commands:
  queue     list | stat | browse | move | retry | purge | pause | resume
  send      send messages
  receive   take messages and print them
  console   open the web console; with --no-open, only print its link
  data      verify | repair | export [FILE] | import SOURCE; stops the broker meanwhile

Options:
  -n, --namespace <name>   as for kubectl; so are --context, --kubeconfig and --as
  --pod <name>             only this pod; by default, queue commands cover every live pod
  -h, --help               after a command, that command's help

Examples:
  kubectl hornetq orders queue list --stuck
  kubectl hornetq orders queue retry DLQ -n shop
  kubectl hornetq orders send orders 'Hello'
  kubectl hornetq orders console`;

const OWN_FLAG = /^(?:-n=?(.+)?|--(namespace|context|kubeconfig|as|pod)(?:=(.*))?)$/s;
const isCommand = (word: string | undefined): word is CommandName => commands.some((command) => command === word);

/** Takes out its own flags, wherever they stand before `--`, and leaves the others to `hornetq-broker`. */
export function parseInvocation(words: readonly string[]): Invocation {
  const flags = new Map<string, string>();
  const others: string[] = [];
  for (let index = 0; index < words.length; index++) {
    const word = words[index]!;
    if (word === '--') {
      others.push(...words.slice(index));
      break;
    }
    const [own, short, name = 'namespace', long] = OWN_FLAG.exec(word) ?? [];
    const value = own ? (short ?? long ?? words[++index]) : undefined;
    if (!own) others.push(word);
    else if (value) flags.set(name, value);
    else throw new UsageError(`${word} needs a value`);
  }
  // A broker may be named like a command, but no command's first argument is one.
  const broker = isCommand(others[0]) && !(isCommand(others[1]) && others.length > 2) ? undefined : others.shift();
  const [command, ...rest] = others;
  if (!isCommand(command)) {
    throw new UsageError(
      `Expected one of ${commands.join(', ')} after "${broker ?? 'hornetq'}". See kubectl hornetq --help`,
    );
  }
  const unknown =
    command === 'console' ? rest.find((word) => !['--no-open', '-h', '--help'].includes(word)) : undefined;
  if (unknown !== undefined) throw new UsageError(`console does not take ${unknown}`);
  const pod = flags.get('pod');
  flags.delete('pod');
  return { broker, command, rest, pod, kubectlFlags: [...flags].map(([name, value]) => `--${name}=${value}`) };
}
