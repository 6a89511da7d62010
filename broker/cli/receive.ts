import { Command, Option } from 'commander';
import { durationMs, wholeNumber, withBrokerOptions } from './messaging/options.ts';
import type { ReceiveOptions } from './messaging/receive-messages.ts';

const EXAMPLES = `
A message is acknowledged only after it has been printed. The exit code is 1 if fewer than --count came.

Examples:
  hornetq-broker receive orders
  hornetq-broker receive orders --all --json > orders.ndjson
  hornetq-broker receive DLQ --all --browse --filter "region = 'eu'"
  hornetq-broker receive jms.topic.prices --follow
  hornetq-broker receive orders --user shop --password-file ./password > invoice.pdf`;

export function receiveCommand(): Command {
  const command = new Command('receive')
    .description('receive messages and print them')
    .argument('<source>', 'a JMS queue or topic, or a core queue')
    .option('--count <number>', 'how many messages to receive', wholeNumber(1), 1)
    .addOption(new Option('--all', 'receive until none is left').conflicts(['count', 'follow']))
    .addOption(new Option('--follow', 'receive until interrupted').conflicts(['count', 'wait', 'browse']))
    .option('--wait <duration>', 'how long to wait for each message (default: 5s, or 0 with --all)', durationMs)
    .option('--filter <expression>', 'receive only what matches this selector')
    .option('--browse', 'leave the messages in the queue')
    .option('--json', 'print each message with its headers and properties, as one line of JSON');
  return withBrokerOptions(command)
    .addHelpText('after', EXAMPLES)
    .action(async (source: string, options: ReceiveOptions) => {
      const { receiveMessages } = await import('./messaging/receive-messages.ts');
      await receiveMessages(source, options);
    });
}
