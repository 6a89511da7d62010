// A broker waits for every node that it has known: messages stay queued for it, and drains and XA recovery stand still.
// Only the operator can tell that a node's volumes are gone.
import { placeOf } from '../api/names.ts';
import type { HornetQBroker } from '../api/resource.ts';
import { ordinalsBelow } from '../render/layout.ts';
import { podsDomain } from '../render/site.ts';
import type { Action } from './action.ts';
import { ordinalOf, podsOfMember } from './members.ts';
import type { Observation, PodObservation } from './observation.ts';
import { extentOf } from './plan-scale.ts';

/** A node is lost if it ran in a pod of this resource, and each member that may hold messages is some other node. */
export function planLostNodes(observation: Observation, broker: HornetQBroker): Action[] {
  const { pods, children, claims } = observation;
  const extent = extentOf(broker, children.statefulSet?.spec?.replicas ?? 0, claims);
  const ordinals = [...ordinalsBelow(extent), ...pods.map((it) => ordinalOf(observation, it))];
  const hasAnswered = (ordinal: number): boolean => podsOfMember(observation, ordinal).some(nodeIdOf);
  if (extent === 0 || !ordinals.every(hasAnswered)) return [];

  const present = new Set(pods.map(nodeIdOf));
  return pods.flatMap(({ pod, report, probeError }) =>
    (probeError ? [] : (report?.cluster?.unreachable ?? []))
      .filter(({ nodeId, address }) => !present.has(nodeId) && isOwnPod(broker, address))
      .map(({ nodeId, address }): Action => {
        const message = `${pod.metadata.name} forgot the node at ${address} (${nodeId}), whose volumes no pod has`;
        return { verb: 'forget-node', object: pod, nodeId, notice: { type: 'Warning', reason: 'NodeLost', message } };
      }),
  );
}

/** Only if it has just said so. */
function nodeIdOf({ report, probeError }: PodObservation): string | undefined {
  return probeError ? undefined : report?.cluster?.nodeId;
}

function isOwnPod({ metadata }: HornetQBroker, address: string): boolean {
  const [, pod = '', domain] = /^([^.]+)\.(.+):\d+$/.exec(address) ?? [];
  return domain === podsDomain(metadata) && placeOf(metadata.name, pod) !== undefined;
}
