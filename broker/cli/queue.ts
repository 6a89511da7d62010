import { Command, Option } from 'commander';
import { wholeNumber } from './messaging/options.ts';
import { withPasswordOptions } from './password-options.ts';
import type { ChangeOptions } from './queue/change.ts';
import type { ApiOptions } from './queue/client.ts';
import type { BrowseOptions, ListOptions } from './queue/show.ts';

const QUEUE = 'a JMS queue, or the core name of any queue or subscription';
const FILTER = 'only messages that match this selector, such as "region = \'eu\'"';

function subcommand(parent: Command, name: string, description: string, examples: string[]): Command {
  const lines = examples.map((example) => `  hornetq-broker queue ${name} ${example}`.trimEnd());
  const command = parent
    .command(name)
    .description(description)
    .addHelpText('after', `\nExamples:\n${lines.join('\n')}`)
    .option('--json', 'print the result as JSON')
    .optionsGroup('Connection:')
    .addOption(
      new Option('--url <url>', "the broker's --http address").env('HORNETQ_URL').default('http://localhost:8080'),
    )
    .addOption(new Option('--user <name>', 'a user with the manage permission').env('HORNETQ_USER'));
  return withPasswordOptions(command)
    .option('--pod <name>', 'only this pod; by default, every live one')
    .optionsGroup('Options:');
}

function withSelection(command: Command): Command {
  const collectId = (text: string, earlier: number[] = []): number[] => [...earlier, wholeNumber(0)(text)];
  return command
    .option('--filter <selector>', FILTER)
    .option('--id <number>', 'only the message with this ID; repeatable', collectId)
    .option('--limit <number>', 'at most this many', wholeNumber(1))
    .option('--dry-run', 'only say how many are selected')
    .option('-y, --yes', 'do not ask; only a terminal is asked');
}

export function queueCommand(): Command {
  const queue = new Command('queue').description("inspect and change queues, through a running broker's HTTP API");
  const show = (): Promise<typeof import('./queue/show.ts')> => import('./queue/show.ts');
  const change = (): Promise<typeof import('./queue/change.ts')> => import('./queue/change.ts');

  subcommand(queue, 'list', 'list queues and subscriptions', ['', '--stuck', 'orders --sort messages --json'])
    .argument('[search]', 'part of the name or the address')
    .addOption(new Option('--stuck', 'only those that are not moving').conflicts('all'))
    .option('--all', 'temporary and internal queues too')
    .addOption(
      new Option('--sort <column>', 'largest first').choices(['name', 'messages', 'consumers', 'age']).default('name'),
    )
    .action(async (search: string | undefined, options: ListOptions) => (await show()).listQueues(search, options));

  subcommand(queue, 'stat', "show a queue's figures and consumers, and why it is not moving", ['orders'])
    .argument('<queue>', QUEUE)
    .action(async (name: string, options: ApiOptions) => (await show()).showQueue(name, options));

  subcommand(queue, 'browse', 'show messages without taking them', [
    'DLQ',
    'orders --filter "amount > 100" --limit 5 --full',
  ])
    .argument('<queue>', QUEUE)
    .option('--filter <selector>', FILTER)
    .option('--limit <number>', 'at most this many', wholeNumber(1), 20)
    .option('--offset <number>', 'skip this many in each pod', wholeNumber(0), 0)
    .option('--delivering', 'the messages that consumers hold, in place of the queued ones')
    .option('--full', 'every header, property and body, in place of a table')
    .action(async (name: string, options: BrowseOptions) => (await show()).browseQueue(name, options));

  withSelection(
    subcommand(queue, 'move', 'move messages to another queue', ['orders parked --filter "region = \'eu\'"']),
  )
    .argument('<queue>', QUEUE)
    .argument('<target>', 'the queue that gets them')
    .action(async (name: string, target: string, options: ChangeOptions) =>
      (await change()).changeMessages('move', name, options, target),
    );

  withSelection(
    subcommand(queue, 'retry', 'send dead or expired messages back to where they came from', [
      'DLQ',
      'DLQ --filter "_HQ_ORIG_QUEUE = \'jms.queue.orders\'"',
    ]),
  )
    .argument('<queue>', QUEUE)
    .action(async (name: string, options: ChangeOptions) => (await change()).changeMessages('retry', name, options));

  withSelection(subcommand(queue, 'purge', 'delete messages', ['DLQ --dry-run', 'orders --id 4711 --yes']))
    .argument('<queue>', QUEUE)
    .action(async (name: string, options: ChangeOptions) => (await change()).changeMessages('purge', name, options));

  for (const [action, description] of [
    ['pause', 'stop delivering from a queue, until a resume or a restart'],
    ['resume', 'deliver from a paused queue again'],
  ] as const) {
    subcommand(queue, action, description, ['orders'])
      .argument('<queue>', QUEUE)
      .action(async (name: string, options: ApiOptions) => (await change()).setDelivery(action, name, options));
  }
  return queue.addHelpText(
    'after',
    '\nExamples:\n  hornetq-broker queue list --stuck\n  hornetq-broker queue browse DLQ\n  hornetq-broker queue retry DLQ',
  );
}
