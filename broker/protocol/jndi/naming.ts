// The remote interface org.jnp.interfaces.Naming, for reading only.
import type { ConnectionFactoryConfiguration } from '../../config/types.ts';
import { MalformedDataError } from '../../errors.ts';
import { find, pathOf, type Entry } from './directory.ts';
import { concurrentList, exception, hashtable, properties } from './jdk-objects.ts';
import { destinationObject, factoryObject, type Route } from './jms-objects.ts';
import type { Datum } from './object-reader.ts';
import { block, javaObject, type JavaObject } from './object-writer.ts';
import type { Outcome, RemoteMethod } from './rmi.ts';

/** The names as one client sees them. */
export interface NamingView {
  /** Asked at each call, so that changes show at once. */
  root(): Entry;
  routeOf(factory: ConnectionFactoryConfiguration): Route;
  readonly stub: JavaObject;
}

const NAMING_EXCEPTIONS = {
  NameNotFoundException: -8007156725367842053n,
  NotContextException: 849752551644540417n,
  NoPermissionException: 8395332708699751775n,
};
const NAME_SYNTAX = {
  'jndi.syntax.direction': 'left_to_right',
  'jndi.syntax.ignorecase': 'false',
  'jndi.syntax.separator': '/',
};

/** By the hash with which RMI names each method. */
export function namingMethods(view: NamingView): ReadonlyMap<bigint, RemoteMethod> {
  const reading = (answer: (entry: Entry, path: string[]) => Outcome): RemoteMethod => ({
    argumentCount: 1,
    invoke([name]) {
      const path = pathIn(name);
      const entry = find(view.root(), path);
      return entry ? answer(entry, path) : failure('NameNotFoundException', `${path.join('/')} not bound`);
    },
  });
  const writing = (argumentCount: number): RemoteMethod => ({
    argumentCount,
    invoke: () => failure('NoPermissionException', "JNDI is read-only: names come from the broker's configuration"),
  });
  const lookup = reading((entry, path) => ({ returned: objectOf(entry, path, view) }));
  const list = reading((entry, path) => listing(entry, path, view, false));
  const listBindings = reading((entry, path) => listing(entry, path, view, true));
  return new Map([
    [-790108502850547550n, lookup],
    [-3150771248161076586n, list],
    [-5496843691089219130n, listBindings],
    [8662829417543390098n, writing(3)], // bind
    [8519187059293746991n, writing(3)], // rebind
    [8176650517119097487n, writing(1)], // unbind
    [8857620196654006348n, writing(1)], // createSubcontext
  ]);
}

/** Both CompoundName and CompositeName write their components after their fields. */
function pathIn(name: Datum | undefined): string[] {
  if (typeof name !== 'object' || name === null || Buffer.isBuffer(name)) throw new MalformedDataError('it is no name');
  const components = name.extra.filter((datum) => typeof datum === 'string');
  // A back-reference repeats a string of any length in five bytes.
  if (components.reduce((sum, { length }) => sum + length, 0) > 0xffff)
    throw new MalformedDataError('a name is too long');
  return components.flatMap(pathOf);
}

function objectOf(entry: Entry, path: readonly string[], view: NamingView): JavaObject {
  if (entry.kind === 'factory') return factoryObject(entry.factory, view.routeOf(entry.factory));
  if (entry.kind !== 'context') return destinationObject(entry.kind, entry.name);
  const prefix = javaObject({
    name: 'javax.naming.CompoundName',
    uid: 3513100557083972036n,
    extra: [properties(NAME_SYNTAX), block((to) => to.int32(path.length)), ...path],
  });
  const parser = javaObject({ name: 'org.jnp.interfaces.NamingParser', uid: 2925203703371001031n });
  const fields = { naming: view.stub, env: hashtable({}), prefix, parser };
  return javaObject({ name: 'org.jnp.interfaces.NamingContext', uid: 8906455608484282128n, fields });
}

function listing(entry: Entry, path: readonly string[], view: NamingView, withObjects: boolean): Outcome {
  if (entry.kind !== 'context') return failure('NotContextException', `${path.join('/')} is not a context`);
  const items = [...entry.children].map(([name, child]) => {
    const boundObj = objectOf(child, [...path, name], view);
    const fields = { name, className: boundObj.parts[0]?.name ?? null, isRel: true };
    const pair = { name: 'javax.naming.NameClassPair', uid: 5620776610160863339n, fields };
    const binding = { name: 'javax.naming.Binding', uid: 8839217842691845890n, fields: { boundObj } };
    return withObjects ? javaObject(binding, pair) : javaObject(pair);
  });
  return { returned: concurrentList(items) };
}

function failure(kind: keyof typeof NAMING_EXCEPTIONS, message: string): Outcome {
  const own = { name: `javax.naming.${kind}`, uid: NAMING_EXCEPTIONS[kind] };
  return { thrown: exception(message, own, { name: 'javax.naming.NamingException', uid: -1299181962103167177n }) };
}
