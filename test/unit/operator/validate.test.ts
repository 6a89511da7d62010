import fc from 'fast-check';
import { expect, test } from 'vitest';
import { describeProblem } from '../../../operator/api/resource.ts';
import { render } from '../../../operator/render/render.ts';
import { validate } from '../../../operator/validate/validate.ts';
import { platform, resourceWith, sources } from './fixtures.ts';
import { refusedSpecs } from './refused-specs.ts';

test.for(refusedSpecs)('refuses $what', ({ spec, problem }) => {
  expect(validate(resourceWith(spec), platform).problems?.map(describeProblem)[0]).toMatch(problem);
});

test("takes a mount whose path merely begins like the data directory's", () => {
  const pod = { volumeMounts: [{ name: 'tmp', mountPath: '/var/lib/hornetq-dumps' }] };
  expect(validate(resourceWith({ pod }), platform).problems).toBeUndefined();
});

test('answers any pod settings with problems or a pod, and never throws', () => {
  const fields = ['containers', 'initContainers', 'volumes', 'volumeMounts', 'env', 'ports', 'name', 'securityContext'];
  const key = fc.constantFrom(...fields, 'capabilities', 'add', 'lifecycle', 'mountPath', 'toString');
  const value = fc.letrec((tie) => ({
    any: fc.oneof(
      { maxDepth: 5 },
      fc.constantFrom(null, 1, true, 'broker', 'tmp'),
      fc.array(tie('any'), { maxLength: 2 }),
      fc.dictionary(key, tie('any'), { maxKeys: 3 }),
    ),
  })).any;
  const map = fc.dictionary(key, value, { maxKeys: 3 });
  const list = fc.array(map, { maxLength: 1 });
  const pod = fc.record(
    { patch: map, env: list, volumes: list, volumeMounts: list, securityContext: map },
    { requiredKeys: [] },
  );
  const property = fc.property(pod, (settings) => {
    const { broker } = validate(resourceWith({ pod: settings }), platform);
    if (broker) expect(render(broker, platform, sources).children.statefulSet.spec?.template.spec).toBeDefined();
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});
