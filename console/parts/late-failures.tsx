// Work can outlast its dialog and its page, so its failure is shown above every page.
import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { describeError } from '../api.ts';
import { Problems } from './problems.tsx';

let show: ((failure: string) => void) | undefined;

export function reportLateFailure(work: string, error: unknown): void {
  show?.(`${work} failed: ${describeError(error)}`);
}

export function LateFailures(): JSX.Element | null {
  const [failures, setFailures] = useState<readonly string[]>([]);
  useEffect(() => {
    show = (failure) => setFailures((earlier) => [...new Set([...earlier, failure])]);
  }, []);
  if (failures.length === 0) return null;
  return (
    <div class="toolbar late-failures">
      <div class="grow">
        <Problems of={failures} />
      </div>
      <button onClick={() => setFailures([])}>Dismiss</button>
    </div>
  );
}
