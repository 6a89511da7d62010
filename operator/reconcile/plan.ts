// From what was observed to the writes that are due. Pure.
import { annotations, childNames } from '../api/names.ts';
import { describeProblem, isPaused, type HornetQBroker, type Problem } from '../api/resource.ts';
import type { Verdict } from '../api/status.ts';
import { fromBase64, secretFileName, type Generated, type Sources } from '../render/broker-files.ts';
import { adminKeys } from '../render/complete.ts';
import type { Platform } from '../render/platform.ts';
import { render, type Rendering } from '../render/render.ts';
import { drainProblems } from '../validate/topology.ts';
import type { Validation } from '../validate/validate.ts';
import type { Action } from './action.ts';
import { diagnose } from './diagnose.ts';
import type { Observation } from './observation.ts';
import { conflictIn, unusableInput } from './obstacles.ts';
import { planChildren } from './plan-children.ts';
import { planClaims, planRetention } from './plan-claims.ts';
import { planLostNodes } from './plan-lost-nodes.ts';
import { planPods } from './plan-pods.ts';
import { planDrainMarks, planDrains, planLayout } from './plan-scale.ts';
import { listOf, nameOf } from './wording.ts';

export interface Plan {
  actions: Action[];
  /** How things stand once the actions are done. */
  verdict: Verdict;
  /** The image that the pods are given, unless nothing could be rendered. */
  image?: string;
}

export interface PlanSettings {
  platform: Platform;
  /** Used where the admin Secret has none. */
  freshPasswords: Generated;
}

export function plan(observation: Observation, validation: Validation, settings: PlanSettings): Plan {
  const rollout = planRollout(observation, validation, settings);
  return { ...rollout, actions: [...planRetention(observation), ...rollout.actions] };
}

/** Whatever stops a rollout stops all of it, so that a running broker is left as it is. */
function planRollout(observation: Observation, { broker, problems }: Validation, settings: PlanSettings): Plan {
  if (problems) return invalid(problems);
  const unusable = unusableInput(observation, broker);
  if (unusable) return { actions: [], verdict: unusable };

  const rendering = renderFor(observation, broker, settings);
  const conflict = conflictIn(observation, rendering.children);
  if (conflict) return { actions: [], verdict: conflict };
  const undrainable = drainProblems(broker.spec, rendering.layout.brokers);
  if (undrainable.length > 0) return invalid(undrainable);

  const children = planChildren(observation, rendering.children);
  const setIsChanging = children.some(({ object }) => object.kind === 'StatefulSet');
  const actions = [
    ...planDrainMarks(observation, broker, rendering.layout),
    ...children,
    ...planPods(observation, rendering, setIsChanging),
    ...planDrains(observation, broker),
    ...planClaims(observation, broker),
    ...planLostNodes(observation, broker),
  ];
  if (isPaused(broker) && actions.length > 0) {
    const waiting = listOf([...new Set(actions.map(({ object }) => nameOf(object)))]);
    const message = `The annotation ${annotations.paused} holds back changes to ${waiting}`;
    return { actions: [], verdict: { reason: 'Paused', message } };
  }
  return { actions, verdict: diagnose(observation, rendering), image: rendering.image };
}

function invalid(problems: Problem[]): Plan {
  return { actions: [], verdict: { reason: 'InvalidSpec', message: listOf(problems.map(describeProblem), 3) } };
}

/** A password stays mounted until every pod has moved on, since a pod may yet fall back on its last good configuration. */
function renderFor(observation: Observation, broker: HornetQBroker, settings: PlanSettings): Rendering {
  const [sources, image] = [sourcesOf(observation, settings), keptImage(observation)];
  const layout = planLayout(observation, broker);
  const rendering = render(broker, settings.platform, sources, image, layout);
  const { secrets, revision } = rendering.files;
  const retired = Object.entries(observation.children.credentials?.data ?? {}).filter(
    ([file]) => !Object.hasOwn(secrets, file),
  );
  const upToDate = observation.pods.filter(({ report }) => report?.configuration.revision === revision);
  if (retired.length === 0 || upToDate.length >= layout.brokers + layout.backups.length) return rendering;
  return render(broker, settings.platform, { ...sources, retiredSecrets: Object.fromEntries(retired) }, image, layout);
}

function sourcesOf({ resource, children, referenced }: Observation, { freshPasswords }: PlanSettings): Sources {
  const stored = (encoded: string | undefined): string | undefined => (encoded ? fromBase64(encoded) : undefined);
  const copy = secretFileName({ name: childNames(resource.metadata.name).admin, key: adminKeys.clusterPassword });
  // A new cluster password takes a restart, so after the loss of the admin Secret the pod's copy is used.
  const copied = resource.spec.configuration?.maskPassword ? undefined : stored(children.credentials?.data?.[copy]);
  return {
    generated: {
      password: stored(children.admin?.data?.[adminKeys.password]) ?? freshPasswords.password,
      clusterPassword:
        stored(children.admin?.data?.[adminKeys.clusterPassword]) ?? copied ?? freshPasswords.clusterPassword,
    },
    contentOf: ({ kind, name }) => referenced.get(`${kind}/${name}`) ?? {},
  };
}

/** While the StatefulSet is being replaced, status remembers its image. */
function keptImage({ children, resource }: Observation): string | undefined {
  const set = children.statefulSet;
  return set ? set.metadata.annotations?.[annotations.defaultImage] : resource.status?.image;
}
