import type { Management } from '../../management/management.ts';
import { resourceKinds } from '../../management/resources/registry.ts';
import { attributeOf, Resource, type Signature } from '../../management/resources/resource.ts';
import type { ObjectName } from './object-name.ts';

export interface MBean {
  readonly name: ObjectName;
  /** Undefined if it has gone since it was listed. */
  open(): Resource | undefined;
}

export function listMBeans(management: Management): MBean[] {
  const { configuration, jms } = management.broker.configuration;
  // hornetq-jms.xml may name a domain of its own.
  const jmsDomain = jms.jmxDomain === 'org.hornetq' ? configuration.jmxDomain : jms.jmxDomain;
  return resourceKinds.flatMap((kind) =>
    kind.names(management).map((name): MBean => {
      const keys = kind.keys(management, name);
      return {
        name: { domain: keys.module === 'JMS' ? jmsDomain : configuration.jmxDomain, keys },
        open: () => {
          const methods = kind.find(management, name);
          return methods && new Resource(management, kind.prefix + name, methods);
        },
      };
    }),
  );
}

/** As the JVM names it. */
export function javaType(type: string): string {
  if (type.endsWith('[]')) return `[L${javaType(type.slice(0, -2))};`;
  return { String: 'java.lang.String', Object: 'java.lang.Object', Map: 'java.util.Map' }[type] ?? type;
}

export const attributesOf = (resource: Resource): string[] =>
  resource.signatures.flatMap((signature) => attributeOf(signature) ?? []);

/** What Jolokia's `list` says of one MBean. */
export function describeMBean({ name, signatures }: Resource): object {
  const attr: Record<string, object> = {};
  const op: Record<string, object | object[]> = {};
  const describe = ({ parameters, returns, text }: Signature): object => ({
    args: parameters.map((parameter) => ({ name: parameter.name, type: javaType(parameter.type), desc: '' })),
    ret: javaType(returns),
    desc: text,
  });
  for (const signature of signatures) {
    const attribute = attributeOf(signature);
    if (attribute) {
      const rw = signatures.some((other) => other.name === `set${attribute}`);
      attr[attribute] = { type: javaType(signature.returns), desc: signature.text, rw };
    } else if (!/^set[A-Z]/.test(signature.name)) {
      const overloads = signatures.filter((other) => other.name === signature.name).map(describe);
      op[signature.name] = overloads.length === 1 ? overloads[0]! : overloads;
    }
  }
  return { desc: name, attr, op };
}
