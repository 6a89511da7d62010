import type { Engine } from '../engine/engine.ts';
import { describeError } from '../errors.ts';

export interface Actor {
  readonly user: string | null;
  readonly remoteAddress: string;
  readonly via: 'http' | 'jolokia' | 'message';
}

export interface Change {
  readonly operation: string;
  readonly resource: string;
  readonly arguments?: unknown;
}

/** Makes a change by hand and logs who made it. Resolves once the change is durable. */
export async function logChange(engine: Engine, actor: Actor, change: Change, make: () => unknown): Promise<unknown> {
  try {
    const result = await make();
    await engine.durable();
    engine.log.info({ ...actor, ...change, result }, 'Changed by hand');
    return result;
  } catch (error) {
    engine.log.warn({ ...actor, ...change, error: describeError(error) }, 'A change by hand failed');
    throw error;
  }
}
