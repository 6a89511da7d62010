// Prints a run's steps and its closing line, from the folder that .ci/run filled. Exits with 1 unless all is well.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const folder = process.argv[2];
const failures = [];
let passed = 0;
let skipped = 0;

function countTests(report) {
  for (const file of report.testResults) {
    const tests = file.assertionResults;
    const failed = tests.filter(({ status }) => status === 'failed');
    const succeeded = tests.filter(({ status }) => status === 'passed');
    passed += succeeded.length;
    skipped += tests.length - succeeded.length - failed.length;
    failures.push(...failed.map(({ fullName }) => `${file.name}: ${fullName}`));
    // A file that could not load, or whose hook threw, has no failed test to show for it.
    if (file.status === 'failed' && failed.length === 0) failures.push(file.name);
  }
}

console.log('\n=== Summary');
for (const line of readFileSync(join(folder, 'steps'), 'utf8').trim().split('\n')) {
  const [step, status, seconds] = line.split('\t');
  const failuresBefore = failures.length;
  const report = join(folder, `${step}.json`);
  if (existsSync(report)) countTests(JSON.parse(readFileSync(report, 'utf8')));
  // Only tests count as passed, but a step that fails for any other reason counts as one failure.
  if (status !== '0' && failures.length === failuresBefore) failures.push(`the step ${step}`);
  console.log(`${step.padEnd(22)}${(status === '0' ? 'ok' : 'FAILED').padEnd(8)}${seconds.padStart(5)} s`);
}
for (const failure of failures) console.log(`Failed: ${failure}`);
if (skipped > 0) console.log(`Skipped tests: ${skipped}`);
console.log(`${passed} passed, ${failures.length} failed`);
process.exitCode = failures.length === 0 && passed > 0 ? 0 : 1;
