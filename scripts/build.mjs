// Bundles the executables into dist/. Dynamic imports become chunks, so a command loads only what it uses.
import { build } from 'esbuild';
import { rm } from 'node:fs/promises';

// Bundled CommonJS packages expect these to exist.
const commonJsShim =
  "import { createRequire as __createRequire } from 'node:module'; const require = __createRequire(import.meta.url);";

await rm('dist', { recursive: true, force: true });
await build({
  entryPoints: {
    'hornetq-broker': 'broker/cli/main.ts',
    'hornetq-operator': 'operator/cli/main.ts',
    'kubectl-hornetq': 'operator/kubectl-plugin/main.ts',
  },
  outdir: 'dist',
  chunkNames: 'chunks/[name]-[hash]',
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  target: 'node20.19',
  external: ['bufferutil', 'utf-8-validate'],
  banner: { js: commonJsShim },
  logLevel: 'warning',
});
await build({
  entryPoints: ['console/main.tsx', 'console/main.css', 'console/base.css'],
  outdir: 'dist/console',
  bundle: true,
  minify: true,
  format: 'esm',
  logLevel: 'warning',
});
