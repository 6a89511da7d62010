// The tuning rests on V8's flags, which a new Node may rename or stop reading.
import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { expect, it } from 'vitest';
import { repositoryRoot } from '../../support/prerequisites.ts';

const tuning = pathToFileURL(join(repositoryRoot, 'broker/server/compiler-tuning.ts')).href;
const steps = Array.from({ length: 20 }, (_, index) => `step${index}`);

async function inlinedStepsAfter(preparation: string) {
  const program = `
    import { inlineMore } from '${tuning}';
    ${preparation};
    ${steps.map((name) => `function ${name}(x) { ${'x = (x * 3 + 1) & 255;'.repeat(10)} return x; }`).join('\n')}
    function path(x) { ${steps.map((name) => `x = ${name}(x);`).join(' ')} return x; }
    for (const each of [path, ${steps.join()}]) %PrepareFunctionForOptimization(each);
    path(1);
    %OptimizeFunctionOnNextCall(path);
    path(2);`;
  const args = ['--allow-natives-syntax', '--trace-turbo-inlining', '--input-type=module', '--eval', program];
  const { stdout, stderr } = await promisify(execFile)(process.execPath, args);
  expect(stderr).toBe('');
  return new Set(stdout.match(/(?<=^Inlining .*)step\d+(?=.* into .*path)/gm)).size;
}

it('lets V8 inline a whole path of small functions', async () => {
  expect(await inlinedStepsAfter('')).toBeLessThan(steps.length);
  expect(await inlinedStepsAfter('inlineMore()')).toBe(steps.length);
});
