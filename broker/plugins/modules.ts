import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describeError, UsageError } from '../errors.ts';
import type { ConnectorService, Interceptor, Transformer } from './api.d.ts';

interface Exports {
  transform: Transformer;
  intercept: Interceptor;
  start: ConnectorService;
}

const CLASS_NAME = /^[\p{L}\p{N}_$]+(\.[\p{L}\p{N}_$]+)*$/u;
const EXTENSIONS = ['.mjs', '.js'];

/** Finds the module that stands for a Java class: the file named after it, in the first folder that has one. */
export class PluginModules {
  readonly #directories: readonly string[];
  readonly #loaded = new Map<string, Partial<Exports>>();

  constructor(directories: readonly string[]) {
    this.#directories = directories;
  }

  /** Unlike `get`, this allows a module to use top-level await. */
  async preload(className: string): Promise<void> {
    const file = this.#find(className);
    try {
      this.#loaded.set(className, await import(pathToFileURL(file).href));
    } catch (cause) {
      throw loadFailure(file, cause);
    }
  }

  /** Synchronous, since a divert or a bridge can be added to a running broker in one step. */
  get<Name extends keyof Exports>(className: string, name: Name): Exports[Name] {
    const hook = (this.#loaded.get(className) ?? this.#loadNow(className))[name];
    if (typeof hook !== 'function') throw new UsageError(`The plug-in ${className} must export a function "${name}"`);
    return hook as Exports[Name];
  }

  #loadNow(className: string): Partial<Exports> {
    const file = this.#find(className);
    try {
      return createRequire(file)(file) as Partial<Exports>;
    } catch (cause) {
      throw loadFailure(file, cause);
    }
  }

  #find(className: string): string {
    if (!CLASS_NAME.test(className)) throw new UsageError(`"${className}" is not the name of a Java class`);
    // A ConfigMap key cannot hold the $ of a nested class.
    const stem = className.replaceAll('$', '.');
    const candidates = this.#directories.flatMap((folder) => EXTENSIONS.map((end) => resolve(folder, stem + end)));
    const file = candidates.find((candidate) => existsSync(candidate));
    if (file !== undefined) return file;
    const where = this.#directories.join(' or ');
    throw new UsageError(
      `The Java class ${className} cannot run here. Supply it as the ES module ${stem}.mjs in ${where}, or on Kubernetes through spec.plugins`,
    );
  }
}

function loadFailure(file: string, cause: unknown): UsageError {
  return new UsageError(`The plug-in ${file} cannot be loaded: ${describeError(cause)}`, { cause });
}
