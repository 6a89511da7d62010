import { defineConfig } from 'vitest/config';

const minutes = (count: number) => count * 60_000;
const globalSetup = ['test/support/build.ts'];

function project(name: string, timeoutMs: number, settings = {}) {
  const include = [`test/${name}/**/*.test.ts`];
  const expect = { poll: { timeout: timeoutMs / 2, interval: 20 } };
  return { test: { name, include, testTimeout: timeoutMs, hookTimeout: timeoutMs, expect, ...settings } };
}

export default defineConfig({
  test: {
    maxWorkers: 2,
    // Timeouts only end a hang: no test asserts on speed.
    projects: [
      project('unit', minutes(3), { isolate: false }),
      project('system', minutes(3), { globalSetup }),
      project('java', minutes(10), { globalSetup }),
      project('cluster', minutes(10), { globalSetup }),
    ],
  },
});
