// From the files of a HornetQ server to a resource: find, read, adapt to Kubernetes, print.
import { ConfigurationError } from '../../broker/config/errors.ts';
import { referenceProblems } from '../../broker/config/references.ts';
import type { Properties } from '../../broker/config/xml/placeholders.ts';
import { placeOf } from '../../broker/config/xml/places.ts';
import type { Draft } from './draft.ts';
import { adaptMachineOptions, noteOperatorDefaults } from './machine.ts';
import { printYaml, resourceOf, secretOf } from './manifest.ts';
import { noteMatchDifferences } from './matches.ts';
import { Notes } from './notes.ts';
import { readOldServer } from './old-server.ts';
import { extractPasswords, secretNameOf } from './passwords.ts';
import { refusalsOf } from './refusals.ts';
import { chooseServer } from './servers.ts';
import { findSources } from './sources.ts';
import { adaptTopology } from './topology.ts';
import { adaptTransports } from './transports.ts';

export interface ImportOptions {
  name: string;
  /** Which server, where the files hold several. */
  server?: string | undefined;
  properties?: Properties;
}

export interface Imported {
  /** The resource as YAML. It holds no password. */
  manifest: string;
  /** The Secret as YAML, where there are passwords. */
  secret: string | undefined;
  notes: string[];
}

export function importConfiguration(paths: string[], { name, server, properties = {} }: ImportOptions): Imported {
  const notes = new Notes();
  const choice = chooseServer(findSources(paths, notes), server, notes);
  notes.serverPlace = choice.place;
  const draft: Draft = { ...readOldServer(choice, properties, notes), name, deployment: {}, notes };

  adaptTransports(draft, adaptTopology(draft, choice));
  adaptMachineOptions(draft);
  const passwords = extractPasswords(draft);
  noteOperatorDefaults(draft, choice.server !== undefined);
  noteMatchDifferences(draft);

  const [problem] = referenceProblems({ configuration: draft.configuration, jms: draft.jms, users: draft.users });
  if (problem) {
    throw new ConfigurationError(placeOf(problem.owner, problem.field), `${problem.path}: ${problem.message}`);
  }
  const resource = resourceOf(draft);
  for (const { path, message } of refusalsOf(name, resource.spec)) {
    notes.add(choice.place, `edit ${path} before you apply the manifest: ${message}`);
  }
  const secret = printYaml(
    secretOf(secretNameOf(name), passwords),
    'These are passwords: keep this Secret out of Git.',
  );
  return { manifest: printYaml(resource), secret: passwords.size > 0 ? secret : undefined, notes: notes.lines() };
}
