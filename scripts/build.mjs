// Bundles the executables into dist/. Dynamic imports become chunks, so a command loads only what it uses.
//
// They are CommonJS, which spares a broker 8 MiB: Node's loader of ES modules runs hot enough to page in the optimising
// compiler, and loads every lazy part of each built-in module. esbuild cannot split CommonJS, and Rolldown bundles no CSS.
import * as esbuild from 'esbuild';
import { chmod, rm, writeFile } from 'node:fs/promises';
import * as rolldown from 'rolldown';

const executables = {
  'hornetq-broker': 'broker/cli/main.ts',
  'hornetq-operator': 'operator/cli/main.ts',
  'kubectl-hornetq': 'operator/kubectl-plugin/main.ts',
};
/**
 * Node defines these with getters, and optimised code calls one at each use.
 * @type {Record<string, [module: string, name: string]>}
 */
const lazyGlobals = { Buffer: ['node:buffer', 'Buffer'], performance: ['node:perf_hooks', 'performance'] };
await rm('dist', { recursive: true, force: true });
// One at a time, or what they share would be cut into many more chunks.
for (const [name, entry] of Object.entries(executables)) {
  await rolldown.build({
    input: { [name]: entry },
    platform: 'node',
    transform: { target: 'node20.19', inject: lazyGlobals },
    external: ['bufferutil', 'utf-8-validate'],
    output: {
      dir: 'dist',
      chunkFileNames: 'chunks/[name]-[hash].js',
      format: 'cjs',
      strict: true,
      // V8 keeps each file's text in memory, at two bytes a character unless it is all ASCII.
      minify: { compress: false, mangle: false, codegen: { removeWhitespace: false, asciiOnly: true } },
      comments: { legal: true, annotation: false, jsdoc: false },
    },
  });
  await chmod(`dist/${name}.js`, 0o755);
}
await writeFile('dist/package.json', '{ "type": "commonjs" }\n');
await esbuild.build({
  entryPoints: ['console/main.tsx', 'console/main.css', 'console/base.css'],
  outdir: 'dist/console',
  bundle: true,
  minify: true,
  format: 'esm',
  logLevel: 'warning',
});
