import { setTimeout as sleep } from 'node:timers/promises';
import type { Engine } from '../engine/engine.ts';
import { describeError, UsageError } from '../errors.ts';
import { composeMessage, randomUserId } from '../message/compose.ts';
import { isRoutable } from '../routing/routable.ts';
import type { ConnectorService, NewMessage, ServiceContext, StopService } from './api.d.ts';
import { Draft } from './draft.ts';
import { failureReporter } from './failures.ts';
import { ServiceConsumer } from './service-consumer.ts';

export interface ServiceDefinition {
  readonly name: string;
  readonly params: Readonly<Record<string, string>>;
  readonly start: ConnectorService;
}

export interface RunningServices {
  stop(): Promise<void>;
}

const STOP_TIMEOUT_MS = 5000;
/** A service's message is stored in one piece. */
const MAX_BODY_BYTES = 16 * 1024 * 1024;

export async function startServices(
  definitions: readonly ServiceDefinition[],
  engine: Engine,
): Promise<RunningServices> {
  const stopping = new AbortController();
  const consumers: ServiceConsumer[] = [];
  const stops: StopService[] = [];
  const stop = async (): Promise<void> => {
    stopping.abort();
    // A service is stopped once its handlers have finished with what they hold.
    const drained = Promise.all(consumers.splice(0).map((consumer) => consumer.stop()));
    const stopped = stops.splice(0).map(async (each) => {
      try {
        await drained;
        await each();
      } catch (error) {
        engine.log.error({ err: error }, 'A connector service failed to stop');
      }
    });
    await Promise.race([Promise.all([drained, ...stopped]), sleep(STOP_TIMEOUT_MS, undefined, { ref: false })]);
  };

  for (const { name, params, start } of definitions) {
    const log = engine.log.child({ service: name });
    const context: ServiceContext = {
      name,
      params: { ...params },
      signal: stopping.signal,
      log: (level, text) => log[level](text),
      send: (address, message) => send(engine, address, message),
      consume(queue, handler) {
        const report = failureReporter(engine.log, name, 'the message stays in its queue');
        consumers.push(new ServiceConsumer(engine, engine.queues.get(queue), handler, report));
      },
    };
    try {
      const stopService = await start(context);
      if (typeof stopService === 'function') stops.push(stopService);
    } catch (cause) {
      await stop();
      throw new UsageError(`The connector service "${name}" failed to start: ${describeError(cause)}`, { cause });
    }
  }
  return { stop };
}

async function send(
  engine: Engine,
  address: string,
  { body, properties = {}, durable = true }: NewMessage,
): Promise<void> {
  const draft = new Draft(composeMessage({ address, timestamp: engine.clock.now(), userId: randomUserId() }));
  draft.durable = durable;
  if (typeof body === 'string') draft.text = body;
  else draft.bytes = body;
  for (const [name, value] of Object.entries(properties)) draft.setProperty(name, value);
  const message = Draft.finish(draft);
  if (message.body.length > MAX_BODY_BYTES) throw new RangeError(`The body is over ${MAX_BODY_BYTES} bytes`);

  await new Promise((resolve) => engine.gate.requestCredit(draft, address, resolve));
  await new Promise<void>((resolve) => engine.gate.whenOpen(draft, true, resolve));
  if (engine.stopped) throw new Error('The broker has stopped');
  if (!isRoutable(engine, address)) throw new Error(`The address ${address} has no queue`);
  engine.publish(message);
  await engine.durable();
}
