// What the API server checks across fields. It prices each rule for the largest input that the schema allows, so the
// lists that a rule walks have limits. The operator repeats these checks, and makes those that would cost too much.
import { walkTable } from '../../../broker/config/walk.ts';
import { adminName, maxNameLength, ports, volumeKeys } from '../names.ts';
import { addRules, keyedBy, schemaAt, type Rule, type Schema } from './schema.ts';

const listLimits = {
  'configuration.acceptors': 32,
  'configuration.connectors': 128,
  'configuration.discoveryGroups': 32,
  'configuration.broadcastGroups': 32,
  'configuration.clusterConnections': 32,
  'configuration.bridges': 200,
  'jms.connectionFactories': 200,
};
const maxReferences = 16;
const maxUsers = 10_000;

export const messages = {
  name: `the name must have at most ${maxNameLength} lower-case letters, digits and "-", and start with a letter`,
  unclustered: 'several brokers must form a cluster: leave spec.configuration.clustered out',
  unstored: 'a backup needs spec.configuration.persistenceEnabled',
  modeChange: 'the mode can change only from None to Replicated, since any other change could leave data behind',
  reservedUser: `${adminName} is the generated administrator: choose another name`,
  reservedPorts: `ports ${ports.http}, ${ports.jndi} and ${ports.jndiRmi} serve HTTP and JNDI: choose another`,
  sharedPort: 'two acceptors have one port: give each its own params.port',
  shrink: 'a volume cannot shrink: write its present size or more',
  emptyVolume: 'expected a size greater than 0, such as 2Gi',
  storageClass: "a volume's class cannot change: write the class that it has, or leave it out if it was left out",
};

export const namePattern = `^[a-z]([a-z0-9-]{0,${maxNameLength - 2}}[a-z0-9])?$`;

export function addValidation(root: Schema): void {
  const spec = schemaAt(root, 'spec');
  addRules(root, { rule: `self.metadata.name.matches('${namePattern}')`, message: messages.name }, ...storageRules());
  addRules(spec, ...topologyRules());
  addRules(schemaAt(spec, 'users[].name'), { rule: `self != '${adminName}'`, message: messages.reservedUser });
  addRules(Object.assign(schemaAt(spec, 'users'), { maxItems: maxUsers }), {
    rule: 'size(self.filter(u, has(u.defaultUser) && u.defaultUser)) <= 1',
    message: 'only one user can have defaultUser: true',
  });
  keyedBy(schemaAt(spec, 'imagePullSecrets'), 'name');
  keyedBy(schemaAt(spec, 'plugins'), 'configMapName');
  for (const [path, maxItems] of Object.entries(listLimits)) schemaAt(spec, path).maxItems = maxItems;
  addReferenceRules(spec);
  addTransportRules(spec);
  addRules(schemaAt(spec, 'configuration.bridges[]'), {
    rule: '(has(self.staticConnectors) && size(self.staticConnectors) > 0) != has(self.discoveryGroupRef)',
    message: 'give either staticConnectors or discoveryGroupRef',
  });
}

function topologyRules(): Rule[] {
  const [mode, before] = ['self', 'oldSelf'].map((spec) => `${spec}.?highAvailability.?mode.orValue('None')`);
  return [
    {
      rule: 'self.replicas <= 1 || self.?configuration.?clustered.orValue(true)',
      fieldPath: '.replicas',
      message: messages.unclustered,
    },
    {
      rule: `${mode} == 'None' || self.?configuration.?persistenceEnabled.orValue(true)`,
      fieldPath: '.highAvailability.mode',
      message: messages.unstored,
    },
    {
      // The API server prices a comparison of two strings of unknown length as endless.
      rule: `${before} == 'Replicated' ? ${mode} == 'Replicated' : (${before} == 'SharedStore') == (${mode} == 'SharedStore')`,
      fieldPath: '.highAvailability.mode',
      message: messages.modeChange,
    },
  ];
}

function storageRules(): Rule[] {
  return volumeKeys.flatMap((key): Rule[] => {
    const size = (object: string): string => `quantity(string(${object}.spec.storage.${key}.size))`;
    const [now, before] = ['self', 'oldSelf'].map((object) => `${object}.spec.storage.${key}.storageClassName`);
    const granted = `oldSelf.?status.?storage.?${key}`;
    return [
      { rule: `${size('self')}.isGreaterThan(quantity('0'))`, message: messages.emptyVolume },
      {
        // Going back to the size that the claims really have undoes a growth that the storage class refused.
        rule:
          `!${size('self')}.isLessThan(${size('oldSelf')}) || ` +
          `${granted}.hasValue() && !${size('self')}.isLessThan(quantity(oldSelf.status.storage.${key}))`,
        message: messages.shrink,
      },
      { rule: `has(${now}) ? has(${before}) && ${now} == ${before} : !has(${before})`, message: messages.storageClass },
    ].map((rule, index) => ({ ...rule, fieldPath: `.spec.storage.${key}.${index < 2 ? 'size' : 'storageClassName'}` }));
  });
}

function addReferenceRules(spec: Schema): void {
  for (const { id, field, option } of walkTable()) {
    if (!('refersTo' in option) || !option.refersTo) continue;
    const target = `self.configuration.${option.refersTo}`;
    const isDefined = (name: string): string =>
      `has(self.configuration) && has(${target}) && ${name} in ${target}.map(t, t.name)`;
    const holds = (owner: string): string => {
      const value = `${owner}.${field}`;
      return `!has(${value}) || ${option.kind === 'texts' ? `${value}.all(r, ${isDefined('r')})` : isDefined(value)}`;
    };
    const [file, list] = id.split('.');
    const parent = `${file}.${list}`;
    if (option.kind === 'texts') schemaAt(spec, `${parent}[].${field}`).maxItems = maxReferences;
    const body = parent === id ? holds(`self.${file}`) : `!has(self.${parent}) || self.${parent}.all(e, ${holds('e')})`;
    addRules(spec, {
      rule: `!has(self.${file}) || ${body}`,
      fieldPath: `.${parent}`,
      message: `${field} names an entry that is not defined: add it to spec.configuration.${option.refersTo}`,
    });
  }
}

function addTransportRules(spec: Schema): void {
  const passwords = ['key-store-password', 'trust-store-password'];
  for (const list of ['acceptors', 'connectors']) {
    // CEL sees only the params that the schema names.
    schemaAt(spec, `configuration.${list}[].params`).properties = {
      port: {
        description: `TCP port. Default: ${ports.core}.`,
        'x-kubernetes-int-or-string': true,
        minimum: 1,
        maximum: 65535,
        maxLength: 5,
        pattern: '^[1-9][0-9]*$',
      },
      ...Object.fromEntries(passwords.map((key) => [key, refusedPassword()])),
    };
  }
  Object.assign(schemaAt(spec, 'configuration.acceptors[].factoryClass'), { maxLength: 253 });
  const listening = "self.filter(a, !has(a.factoryClass) || !a.factoryClass.contains('.InVM'))";
  const allPorts = `${listening}.map(a, has(a.params) && has(a.params.port) ? int(a.params.port) : ${ports.core})`;
  const reserved = `[${ports.http}, ${ports.jndi}, ${ports.jndiRmi}]`;
  addRules(
    schemaAt(spec, 'configuration.acceptors'),
    { rule: `${allPorts}.all(p, ${allPorts}.exists_one(q, q == p))`, message: messages.sharedPort },
    { rule: `${allPorts}.all(p, !(p in ${reserved}))`, message: messages.reservedPorts },
  );
}

function refusedPassword(): Schema {
  const message = 'a password does not belong in the resource: put it under paramSecretRefs';
  return addRules({ description: 'Goes under paramSecretRefs.', type: 'string' }, { rule: 'false', message });
}
