import { createInterface } from 'node:readline/promises';
import { describeError, UsageError } from '../../errors.ts';
import { PROGRESS_TYPE, readOutcome } from '../../http/api/progress.ts';
import { queuePath } from '../../http/api/queue-path.ts';
import { countOf, readableCount } from '../../management/readable.ts';
import { asText, printJson, showStatus } from '../terminal.ts';
import { type ApiOptions, connectToPods, whereQueueIs } from './client.ts';

export interface ChangeOptions extends ApiOptions {
  filter?: string;
  id?: number[];
  limit?: number;
  dryRun?: boolean;
  yes?: boolean;
}

const wording = {
  move: { verb: 'Move', done: 'Moved' },
  retry: { verb: 'Retry', done: 'Sent back' },
  purge: { verb: 'Delete', done: 'Deleted' },
};

/** In a log, where a line cannot be redrawn. */
const LOGGED_PROGRESS_PERIOD_MS = 5000;

async function confirm(question: string): Promise<void> {
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  const answer = await terminal.question(`${asText(question)} [y/N] `).catch(() => '');
  terminal.close();
  if (!/^y(es)?$/i.test(answer.trim())) throw new UsageError('Cancelled: nothing has changed');
}

function progressReporter(total: number): (count: number) => void {
  let loggedAt = performance.now();
  return (count) => {
    const text = `${readableCount(count)} of ${readableCount(total)}`;
    if (process.stderr.isTTY) return showStatus(text);
    if (performance.now() - loggedAt < LOGGED_PROGRESS_PERIOD_MS) return;
    loggedAt = performance.now();
    console.error(text);
  };
}

/** Counts first, and then touches no more messages than it counted. */
export async function changeMessages(
  action: keyof typeof wording,
  name: string,
  options: ChangeOptions,
  target?: string,
): Promise<void> {
  const { filter, id: ids, limit = Infinity } = options;
  // An unset shell variable must not select the whole queue.
  if (filter?.trim() === '') throw new UsageError('--filter is empty. Leave it out to select every message');
  const pods = await connectToPods(options);
  if (ids && pods.length > 1) throw new UsageError('Each pod numbers its own messages: give --pod with --id');
  // A misspelt target is found before the count, which may take a while, and by a dry run too.
  if (target !== undefined) await whereQueueIs(pods, (pod) => pod.get(queuePath(target)));
  showStatus('Counting…');
  const counts = await whereQueueIs(pods, (pod) =>
    pod.get<{ count: number }>(queuePath(name, '/count'), { filter, ids: ids?.join() }),
  ).finally(() => showStatus(''));
  const total = Math.min(
    counts.reduce((sum, [, { count }]) => sum + count, 0),
    limit,
  );
  const { verb, done } = wording[action];
  const place = `from ${name}${target === undefined ? '' : ` to ${target}`}`;
  if (options.dryRun) {
    return options.json
      ? printJson({ count: total })
      : console.log(asText(`Would ${verb.toLowerCase()} ${countOf(total, 'message')} ${place}.`));
  }
  if (total > 0 && process.stdin.isTTY && !options.yes) await confirm(`${verb} ${countOf(total, 'message')} ${place}?`);

  const report = progressReporter(total);
  const outcome = { count: 0, skipped: 0 };
  for (const [pod, selected] of counts) {
    const body = { filter, ids, target, limit: Math.min(selected.count, total - outcome.count) };
    const response = await pod.post(queuePath(name, `/${action}`), body, PROGRESS_TYPE);
    const work = readOutcome(response, (sofar) => report(outcome.count + sofar)).finally(() => showStatus(''));
    const { count, skipped } = await work.catch((error) => {
      throw new UsageError(
        asText(`Stopped part of the way, with each message in one queue or the other: ${describeError(error)}`),
      );
    });
    outcome.count += count;
    outcome.skipped += skipped;
  }
  if (options.json) return printJson(outcome);
  console.log(asText(`${done} ${countOf(outcome.count, 'message')} ${place}.`));
  if (outcome.skipped > 0)
    console.log(`${readableCount(outcome.skipped)} stayed: they name no origin, or its queue is gone.`);
}

export async function setDelivery(action: 'pause' | 'resume', name: string, options: ApiOptions): Promise<void> {
  const answers = await whereQueueIs(await connectToPods(options), async (pod) =>
    (await pod.post(queuePath(name, `/${action}`))).json(),
  );
  const queue = answers[0]![1] as { name: string; paused: boolean };
  if (options.json) printJson(queue);
  else console.log(asText(`${queue.paused ? 'Paused' : 'Resumed'} ${queue.name}.`));
}
