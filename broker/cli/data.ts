import { Command } from 'commander';
import type { DataFlags } from './data-common.ts';
import type { ImportFlags } from './data-import.ts';

function subcommand(name: string, description: string, example: string): Command {
  return new Command(name)
    .description(description)
    .option('--config <dir>', "the broker's configuration folder (default: the default directories under --data)")
    .option('--data <dir>', 'folder under which relative data directories resolve')
    .option(
      '-D, --define <name=value>',
      'value for a ${name} placeholder; repeatable',
      (definition: string, earlier?: string[]) => [...(earlier ?? []), definition],
    )
    .option('--secrets <dir>', 'folder that ${secret/PATH} placeholders read from (default: CONFIG/secrets)')
    .addHelpText('after', `\nExample:\n  hornetq-broker data ${name} ${example}--config ./config --data ./data`);
}

export function dataCommand(): Command {
  const json = ['--json', 'print the result as JSON'] as const;
  const verify = subcommand('verify', 'read and check everything that is stored, and change nothing', '')
    .option(...json)
    .action(async (flags: DataFlags) => (await import('./data-verify.ts')).verifyData(flags));
  const repair = subcommand('repair', 'set damaged bytes aside, keep all else, and say what was lost', '')
    .option(...json)
    .action(async (flags: DataFlags) => (await import('./data-verify.ts')).repairData(flags));
  const exporter = subcommand('export', "write queues and messages in HornetQ's XML format", 'messages.xml ')
    .argument('[file]', 'where to write; standard output by default')
    .action(async (file: string | undefined, flags: DataFlags) => {
      await (await import('./data-export.ts')).exportData(file, flags);
    });
  const importer = subcommand('import', "load an XML export, or a stopped HornetQ's data", '/opt/hornetq/data ')
    .argument('<source>', "an XML file, or the folder that holds HornetQ's data directories")
    .option('--dry-run', 'check the source and print its counts; needs neither --config nor --data')
    .option('--accept-damage', 'load what can be read of a damaged source')
    .option(...json)
    .action(async (source: string, flags: ImportFlags) => (await import('./data-import.ts')).importData(source, flags));
  const data = new Command('data').description("check, repair, export or load a stopped broker's data");
  return data.addCommand(verify).addCommand(repair).addCommand(exporter).addCommand(importer);
}
