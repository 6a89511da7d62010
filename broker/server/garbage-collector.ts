// The bytes of a message lie outside V8's heap, and only a collection frees them. A collection of the young generation
// does that in under a millisecond, but V8 times those by what the heap has taken. Left to itself, it lets the bytes
// pile up until they force a full collection, many times a second.
import { constants, performance, PerformanceObserver } from 'node:perf_hooks';
import { getHeapSpaceStatistics, getHeapStatistics, setFlagsFromString, type HeapSpaceInfo } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { memoryLimitBytes, oldGenerationGrowthBytesFor, youngGenerationBytesFor } from '../memory-limit.ts';

const MIB = 1024 * 1024;
/** Full collections this close together come from bytes that pass through, as those of large messages do. */
const CROWDED_COLLECTIONS_MS = 300;
const PASSING_BYTES = 4 * MIB;
/** More survivors than this are messages that wait in queues, which early collections only copy and age. */
const MOST_SURVIVING_BYTES = 384 * 1024;
const IDLE_LOOK_MS = 1000;
const IDLE_UTILIZATION = 0.1;
/** A heap of this size is collected in some 30 ms. */
const LARGEST_TIDIED_HEAP_BYTES = 24 * MIB;
const WATCH_PERIOD_MS = 4;
const WATCH_LINGER_MS = 1000;
/** What V8 lets the old generation grow by under a container's limit. */
const OWN_GROWTH_PERCENT = 30;
/** The share is set between turns, and V8 applies it to a heap that one turn may have grown. */
const MOST_GROWTH_PERCENT = 150;

type Collect = (options: { type: 'minor' } | { type: 'major'; flavor: 'last-resort' }) => void;

function exposeCollector(): Collect {
  setFlagsFromString('--expose-gc');
  return runInNewContext('gc');
}

const bytesOutsideHeap = (): number => getHeapStatistics().external_memory;
const youngGeneration = (spaces: HeapSpaceInfo[] = getHeapSpaceStatistics()): HeapSpaceInfo | undefined =>
  spaces.find((space) => space.space_name === 'new_space');

/** An idle broker would never collect what its start left behind. Node 20 makes only a young collection of this. */
function tidyIfIdle(): void {
  const before = performance.eventLoopUtilization();
  setTimeout(() => {
    const isIdle = performance.eventLoopUtilization(before).utilization < IDLE_UTILIZATION;
    if (!isIdle || getHeapStatistics().used_heap_size > LARGEST_TIDIED_HEAP_BYTES) return;
    exposeCollector()({ type: 'major', flavor: 'last-resort' });
  }, IDLE_LOOK_MS).unref();
}

/** While bytes pass through in bulk, collects the young generation after every few MiB of them. */
class PassingBytesWatch {
  #collect: Collect | undefined;
  #timer: NodeJS.Timeout | undefined;
  #fullCollectionIsUnderWay = false;
  #fullCollectionAt = -Infinity;
  #neededAt = 0;
  #lowestBytes = 0;

  noteCollection(kind: number, at: number): void {
    this.#fullCollectionIsUnderWay = kind === constants.NODE_PERFORMANCE_GC_INCREMENTAL;
    if (kind !== constants.NODE_PERFORMANCE_GC_MAJOR) return;
    if (at - this.#fullCollectionAt < CROWDED_COLLECTIONS_MS && !this.#timer) {
      this.#neededAt = at;
      this.#lowestBytes = Infinity;
      this.#timer = setInterval(() => this.#look(), WATCH_PERIOD_MS).unref();
    }
    this.#fullCollectionAt = at;
  }

  #look(): void {
    if (performance.now() - this.#neededAt > WATCH_LINGER_MS) return this.#stop();
    const bytes = bytesOutsideHeap();
    this.#lowestBytes = Math.min(this.#lowestBytes, bytes);
    // V8 would first finish the full collection, in one long pause.
    if (bytes - this.#lowestBytes < PASSING_BYTES || this.#fullCollectionIsUnderWay) return;
    (this.#collect ??= exposeCollector())({ type: 'minor' });
    this.#lowestBytes = bytesOutsideHeap();
    this.#neededAt = performance.now();
    if ((youngGeneration()?.space_used_size ?? 0) > MOST_SURVIVING_BYTES) this.#stop();
  }

  #stop(): void {
    clearInterval(this.#timer);
    this.#timer = undefined;
  }
}

/** V8 reads its flags for the generations' sizes only at its start, but those for their growth at each collection. */
export class CollectorTuning {
  readonly #watch = new PassingBytesWatch();
  #largestYoungBytes = 0;
  #oldGrowthBytes = 0;
  #mayGrow = true;
  #oldGrowthPercent = 0;

  constructor() {
    // At this size, waking a helper thread takes longer than the work.
    setFlagsFromString('--no-parallel-scavenge');
    setFlagsFromString('--no-concurrent-array-buffer-sweeping');
    // After a backlog, V8 would expect later messages to last too, and leave all that pass to full collections.
    setFlagsFromString('--no-allocation-site-pretenuring');
    this.#steerGrowth();
    new PerformanceObserver((collections) => {
      this.#steerGrowth();
      for (const each of collections.getEntries())
        this.#watch.noteCollection(each.toJSON().detail.kind, each.startTime);
    }).observe({ type: 'gc' });
  }

  /** Growth waits for this: in the long turns of the start, nothing could stop it in time. */
  started(limitBytes: number = memoryLimitBytes()): void {
    this.#largestYoungBytes = youngGenerationBytesFor(limitBytes);
    this.#oldGrowthBytes = oldGenerationGrowthBytesFor(limitBytes);
    tidyIfIdle();
  }

  #steerGrowth(): void {
    const spaces = getHeapSpaceStatistics();
    const young = youngGeneration(spaces);
    this.#steerYoung(young?.space_size ?? 0);
    this.#steerOld(spaces.reduce((sum, space) => sum + (space === young ? 0 : space.space_used_size), 0));
  }

  #steerYoung(sizeBytes: number): void {
    // It shrinks while the broker is idle, and may then grow again.
    const mayGrow = sizeBytes < this.#largestYoungBytes;
    if (mayGrow !== this.#mayGrow) setFlagsFromString(`--semi-space-growth-factor=${mayGrow ? 2 : 1}`);
    this.#mayGrow = mayGrow;
  }

  #steerOld(usedBytes: number): void {
    const wantedPercent = Math.floor((this.#oldGrowthBytes * 10) / usedBytes) * 10;
    const percent = wantedPercent > OWN_GROWTH_PERCENT ? Math.min(wantedPercent, MOST_GROWTH_PERCENT) : 0;
    if (percent !== this.#oldGrowthPercent) setFlagsFromString(`--heap-growing-percent=${percent}`);
    this.#oldGrowthPercent = percent;
  }
}
