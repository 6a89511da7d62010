import { expect, test } from 'vitest';
import { childLabels, instanceLabels } from '../../../operator/api/names.ts';
import { diagnose } from '../../../operator/reconcile/diagnose.ts';
import { Observer } from '../../../operator/reconcile/observe.ts';
import { brokerWith, renderSpec } from './fixtures.ts';

/** The watches have seen the StatefulSet and no pod. The API server has the first pod, with these labels. */
async function verdictFor(labels: object | undefined) {
  const rendering = renderSpec({});
  const list = async ({ kind }: any, { fieldSelector }: any) =>
    labels && kind === 'Pod' && fieldSelector === 'metadata.name=orders-0'
      ? [{ metadata: { name: 'orders-0', labels } }]
      : [];
  const view = {
    follow() {},
    labelledFor: () => [],
    get: (kind: string) => (kind === 'StatefulSet' ? rendering.children.statefulSet : undefined),
  };
  const observer = new Observer({ list, get: async () => undefined } as any, view as any);
  return diagnose(await observer.observe(brokerWith({}), brokerWith({})), rendering);
}

test.for([
  ['is absent', undefined, 'Starting', 'is being created'],
  ['is too new for the watch', childLabels('orders'), 'Starting', 'is being created'],
  ['lacks a label', instanceLabels('orders'), 'NameConflict', 'lacks app.kubernetes.io/managed-by=hornetq-operator.'],
  ["has another resource's label", childLabels('x'), 'NameConflict', 'lacks app.kubernetes.io/instance=orders.'],
] as const)('a pod that %s', async ([, labels, reason, words]) => {
  expect(await verdictFor(labels)).toEqual({ reason, message: expect.stringContaining(words) });
});
