// Everything here runs in plain Node. What needs vitest is in suite.ts.
export { configFiles } from '../../support/config-files.ts';
export type { ServerProcess } from '../../support/server-process.ts';
export * from './aio.ts';
export * from './artifacts.ts';
export * from './compile.ts';
export * from './hornetq.ts';
export * from './maven.ts';
export * from './program.ts';
export * from './tool.ts';
export * from './unpack.ts';
