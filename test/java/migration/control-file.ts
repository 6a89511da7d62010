import { basename } from 'node:path';
import { ByteWriter } from '../../../broker/message/byte-writer.ts';

/** What HornetQ leaves for the few milliseconds in which a compaction swaps files, too few to aim a kill at. */
export function compactionControlFile(replaced: string[], written: string[]): Buffer {
  const lists = new ByteWriter();
  for (const paths of [replaced, written, []]) {
    lists.int32(paths.length);
    for (const name of paths.map((path) => basename(path))) lists.int16(name.length).raw(Buffer.from(name));
  }
  const data = lists.finish();
  const file = new ByteWriter().int32(2).int32(0).int64(0);
  file.int8(11).int32(0).int8(0).int64(1).int32(data.length).int8(0);
  return file
    .raw(data)
    .int32(data.length + 23)
    .finish();
}
