import { effectiveConfiguration } from '../../broker/config/effective.ts';
import { referenceProblems } from '../../broker/config/references.ts';
import { entryPath } from '../../broker/config/walk.ts';
import { readAcceptor } from '../../broker/transport/settings.ts';
import { messages } from '../api/crd/rules.ts';
import { adminName } from '../api/names.ts';
import type { HornetQBroker, Problem } from '../api/resource.ts';
import type { Spec } from '../api/spec.ts';
import { describeError } from '../errors.ts';
import { addedConnectors, completeConfiguration } from '../render/complete.ts';
import { podSite } from '../render/site.ts';

/** Finds what the broker would reject, before a running one is given it. */
export function configurationProblems(broker: HornetQBroker): Problem[] {
  const reserved = [...reservedNameProblems(broker.spec)];
  if (reserved.length > 0) return reserved;
  const complete = completeConfiguration(broker, podSite(broker.metadata));
  const problems: Problem[] = referenceProblems(complete);
  for (const acceptor of effectiveConfiguration(complete).configuration.acceptors) {
    try {
      readAcceptor(acceptor);
    } catch (error) {
      problems.push({ path: entryPath('configuration.acceptors', acceptor.name), message: describeError(error) });
    }
  }
  return problems.map(({ path, message }) => ({ path: `spec.${path}`, message }));
}

function* reservedNameProblems({ users = [], configuration = {} }: Spec): Generator<Problem> {
  if (users.some(({ name }) => name === adminName)) {
    yield { path: entryPath('spec.users', adminName), message: messages.reservedUser };
  }
  for (const name of Object.values(addedConnectors)) {
    if (!configuration.connectors?.some((connector) => connector.name === name)) continue;
    const message = 'the operator gives this name to a connector of its own. Choose another.';
    yield { path: entryPath('spec.configuration.connectors', name), message };
  }
}
