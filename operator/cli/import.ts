import { Command, InvalidArgumentError } from 'commander';
import { closeSync, fchmodSync, fstatSync, openSync, writeFileSync } from 'node:fs';
import { describeError, UsageError } from '../../broker/errors.ts';
import { maxNameLength } from '../api/names.ts';

interface Flags {
  name: string;
  server?: string;
  define?: string[];
  secretFile?: string;
}

export function importCommand(): Command {
  return new Command('import')
    .description("print a manifest for a HornetQ server's existing configuration; notes go to stderr")
    .argument('<paths...>', "files or folders: HornetQ's XML, standalone.xml or domain.xml, users and roles")
    .option('--name <name>', 'name of the resource', parseName, 'hornetq')
    .option('--server <name>', 'which server or profile, where the files hold several')
    .option(
      '-D, --define <name=value>',
      'value for a ${name} placeholder; repeatable',
      (definition: string, earlier?: string[]) => [...(earlier ?? []), definition],
    )
    .option('--secret-file <file>', 'write the Secret with the passwords here, and not after the resource')
    .addHelpText(
      'after',
      '\nExample:\n  hornetq-operator import ./config --name orders --secret-file passwords.yaml > orders.yaml',
    )
    .action(printImport);
}

function parseName(name: string): string {
  if (/^[a-z]([a-z0-9-]*[a-z0-9])?$/.test(name) && name.length <= maxNameLength) return name;
  throw new InvalidArgumentError(
    `Expected at most ${maxNameLength} lower-case letters, digits and "-", from a letter on.`,
  );
}

async function printImport(paths: string[], { name, server, define = [], secretFile }: Flags): Promise<void> {
  const { parseProperties } = await import('../../broker/config/xml/placeholders.ts');
  const { importConfiguration } = await import('../import/import.ts');
  const { manifest, secret, notes } = importConfiguration(paths, { name, server, properties: parseProperties(define) });
  if (secretFile !== undefined && secret) writePrivately(secretFile, secret);
  if (secretFile !== undefined && !secret) notes.push(`there are no passwords, so ${secretFile} is not written.`);
  const inline = secretFile === undefined && secret ? `---\n${secret}` : '';
  if (inline) notes.push('the second document holds passwords. For a manifest to commit, add --secret-file FILE.');
  for (const note of notes) console.error(`note: ${note}`);
  process.stdout.write(manifest + inline);
}

function writePrivately(file: string, content: string): void {
  try {
    const descriptor = openSync(file, 'w', 0o600);
    // The mode of a file that was already there is not set by opening it.
    if (fstatSync(descriptor).isFile()) fchmodSync(descriptor, 0o600);
    writeFileSync(descriptor, content);
    closeSync(descriptor);
  } catch (error) {
    throw new UsageError(`cannot write ${file}: ${describeError(error)}`);
  }
}
