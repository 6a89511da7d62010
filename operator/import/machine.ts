// Options that belong to the old machine and its JVM, and topics that the operator fills where a spec is silent.
import { walkValues } from '../../broker/config/walk.ts';
import type { Draft } from './draft.ts';

const DIRECTORIES = [
  'journalDirectory',
  'bindingsDirectory',
  'pagingDirectory',
  'largeMessagesDirectory',
  'createJournalDir',
  'createBindingsDir',
] as const;

export function adaptMachineOptions(draft: Draft): void {
  const { name, configuration, jms, deployment, notes } = draft;
  for (const field of DIRECTORIES) notes.drop(configuration, field, 'data lives on the volumes of spec.storage.');
  notes.drop(configuration, 'fileDeploymentEnabled', 'changes to the resource are always applied.');
  for (const { option, owner, field, value, id } of Array.from(walkValues({ configuration, jms }))) {
    if (option.noEffect) notes.drop(owner, field, `it has no effect. ${option.noEffect}`);
    if (!/(Interceptors|transformerClassName|connectorServices\.factoryClass)$/.test(id)) continue;
    const configMapName = `${name}-plugins`;
    deployment.plugins = [{ configMapName }];
    for (const className of [value].flat() as string[]) {
      const advice = `Write it as the module ${className}.mjs in the ConfigMap ${configMapName}, or remove it.`;
      notes.about(owner, field, `${className} is a Java class, which cannot run here. ${advice}`);
    }
  }
}

export function noteOperatorDefaults({ configuration, jms, users, notes }: Draft, hasServer: boolean): void {
  const note = (message: string): void => notes.about(configuration, undefined, message);
  if (!hasServer) note('these files have no server options, so the defaults apply: a dead-letter and an expiry queue.');
  // An empty list keeps the operator from adding those two queues, which the old server did not have.
  else configuration.addressSettings ??= [];
  if (!jms.connectionFactories?.length) note('with no connection factory, the operator adds /ConnectionFactory.');
  const bound = [jms.connectionFactories, jms.queues, jms.topics].flatMap(
    (list): { entries?: string[] }[] => list ?? [],
  );
  const exported = bound.find(({ entries = [] }) => entries.some((entry) => entry.includes('jboss/exported/')));
  if (exported) {
    const message =
      'exported names are served at jnp://HOST:1099. Clients that look up through remote:// must switch to it.';
    notes.about(exported, 'entries', message);
  }
  if (users.length === 0 && configuration.securityEnabled !== false) {
    note('no user was found, so only the generated admin can log in. Add the users file, or write spec.users.');
  }
}
