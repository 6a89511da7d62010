import type { Outcome } from '../../management/shapes.ts';

export const PROGRESS_TYPE = 'application/x-ndjson';

/** Long work answers with one of these on each line, to a client that accepts that type. */
export type ProgressLine = { progress: number } | { error: string } | Outcome;

/** For the console and the command line. */
export async function readOutcome(response: Response, onProgress: (count: number) => void): Promise<Outcome> {
  const reader = response.body!.pipeThrough(new TextDecoderStream()).getReader();
  let pending = '';
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const lines = (pending + chunk.value).split('\n');
    pending = lines.pop()!;
    for (const text of lines) {
      const line = JSON.parse(text) as ProgressLine;
      if ('error' in line) throw new Error(line.error);
      if ('count' in line) return line;
      onProgress(line.progress);
    }
  }
  throw new Error('The broker stopped answering before the work was done');
}
