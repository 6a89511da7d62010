// A message passes through many small functions, and V8 stops inlining them long before the end of that path.
import { setFlagsFromString } from 'node:v8';

/** V8's own limits are 920 and 4,600 bytes of bytecode. */
const INLINED_BYTES = 4000;
const INLINED_BYTES_WITH_SMALL_FUNCTIONS = 16_000;

/** V8 reads these flags each time that it optimises a function. */
export function inlineMore(): void {
  setFlagsFromString(`--max-inlined-bytecode-size-cumulative=${INLINED_BYTES}`);
  setFlagsFromString(`--max-inlined-bytecode-size-absolute=${INLINED_BYTES_WITH_SMALL_FUNCTIONS}`);
}
