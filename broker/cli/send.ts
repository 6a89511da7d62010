import { Command, Option } from 'commander';
import { collectPair, durationMs, wholeNumber, withBrokerOptions } from './messaging/options.ts';
import type { SendOptions } from './messaging/send-messages.ts';

const EXAMPLES = `
Examples:
  hornetq-broker send orders 'Hello'
  hornetq-broker send orders '{"id": 7}' --property region=eu --property amount:int=250
  hornetq-broker send orders --file invoice.pdf
  cat events.ndjson | hornetq-broker send jms.topic.events --lines
  HORNETQ_PASSWORD=… hornetq-broker send orders 'Hello' --host orders.shop.svc --user shop --count 1000`;

export function sendCommand(): Command {
  const command = new Command('send')
    .description('send messages, and wait until the broker has stored them')
    .argument('<destination>', 'a JMS queue or topic, or a core address')
    .argument('[text]', 'the text of the message; standard input by default')
    .addOption(new Option('--file <path>', 'send a file of any size as a bytes message').conflicts('lines'))
    .option('--lines', 'send each line of standard input as a message')
    .option('--count <number>', 'how many times to send each message', wholeNumber(1), 1)
    .option(
      '--property <name[:type]=value>',
      'a string property, or a boolean, byte, short, int, long, float or double; repeatable',
      collectPair,
    )
    .option('--priority <0-9>', 'higher goes first', wholeNumber(0, 9), 4)
    .option('--ttl <duration>', 'let the message expire after this long, such as 30s', durationMs)
    .option('--delay <duration>', 'deliver no sooner than this', durationMs)
    .option('--non-durable', 'do not keep the message over a restart')
    .option('--json', 'print the result as JSON');
  return withBrokerOptions(command)
    .addHelpText('after', EXAMPLES)
    .action(async (destination: string, text: string | undefined, options: SendOptions) => {
      const { sendMessages } = await import('./messaging/send-messages.ts');
      await sendMessages(destination, text, options);
    });
}
