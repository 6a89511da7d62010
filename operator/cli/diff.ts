import { Command, Option } from 'commander';
import type { Change } from '../manifest/diff.ts';

interface Flags {
  namespace: string;
  json?: true;
  failOn: 'refuse' | 'restart';
}

export function diffCommand(): Command {
  const failOn = new Option('--fail-on <effect>', 'least effect that gives exit code 2');
  return new Command('diff')
    .description('say what a change would reload, restart or be refused for; needs no cluster')
    .argument('<old>', 'the manifest as it is applied, or - for standard input')
    .argument('<new>', 'the manifest as it is to be')
    .option('-n, --namespace <name>', 'namespace of resources that name none', 'default')
    .option('--json', 'print JSON')
    .addOption(failOn.choices(['refuse', 'restart']).default('refuse'))
    .addHelpText('after', '\nExample:\n  git show main:broker.yaml | hornetq-operator diff - broker.yaml')
    .action(async (oldFile: string, newFile: string, flags: Flags) => {
      const { readManifest, validBrokers } = await import('../manifest/read.ts');
      const { diffManifests } = await import('../manifest/diff.ts');
      const { defaultPlatform: platform } = await import('../render/platform.ts');
      const options = { platform, namespace: flags.namespace };
      const [before, after] = [readManifest(oldFile, options), readManifest(newFile, options)];
      // One side may be empty, but not both.
      if (before.resources.length > 0 || after.resources.length === 0) validBrokers(before);
      const changes = diffManifests(before, after, platform);
      console.log(flags.json ? JSON.stringify(changes, null, 2) : describe(changes));
      if (changes.some(({ effect }) => effect === 'refuse' || effect === flags.failOn)) process.exitCode = 2;
    });
}

function describe(changes: Change[]): string {
  const lines = changes.flatMap(({ resource, effect, path, note }, index) => [
    ...(resource === changes[index - 1]?.resource ? [] : [resource]),
    `  ${effect.padEnd(8)} ${path}${note ? `: ${note}` : ''}`,
  ]);
  return lines.join('\n') || 'No change.';
}
