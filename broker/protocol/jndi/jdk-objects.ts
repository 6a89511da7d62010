// Classes of the JDK, in the serial forms that every version from Java 6 reads.
import { block, javaObject, serialize, type ClassPart, type JavaObject, type JavaValue } from './object-writer.ts';

type Entries = Readonly<Record<string, string>>;

const LOAD_FACTOR = 0.75;

function hashed(name: string, uid: bigint, entries: Entries): ClassPart {
  const size = Object.keys(entries).length;
  const buckets = 2 ** Math.ceil(Math.log2(size * 2 + 16));
  const fields = { loadFactor: { float: LOAD_FACTOR }, threshold: buckets * LOAD_FACTOR };
  return {
    name,
    uid,
    fields,
    extra: [block((to) => to.int32(buckets).int32(size)), ...Object.entries(entries).flat()],
  };
}

const hashtablePart = (entries: Entries): ClassPart => hashed('java.util.Hashtable', 1421746759512286392n, entries);

export const hashtable = (entries: Entries): JavaObject => javaObject(hashtablePart(entries));

export const hashMap = (entries: Entries): JavaObject =>
  javaObject(hashed('java.util.HashMap', 362498820763181265n, entries));

export const properties = (entries: Entries): JavaObject =>
  javaObject({ name: 'java.util.Properties', uid: 4112578634029874840n }, hashtablePart(entries));

export function emptySet(): JavaObject {
  const extra = [block((to) => to.int32(16).float(LOAD_FACTOR).int32(0))];
  return javaObject({ name: 'java.util.HashSet', uid: -5024744406713321676n, extra });
}

/** The serial form of ConcurrentHashMap differs between Java versions. This one's does not. */
export function emptyConcurrentMap(): JavaObject {
  return javaObject({ name: 'java.util.concurrent.ConcurrentSkipListMap', uid: -8627078645895051609n, extra: [null] });
}

export function concurrentList(elements: readonly JavaValue[] = []): JavaObject {
  const extra = [block((to) => to.int32(elements.length)), ...elements];
  return javaObject({ name: 'java.util.concurrent.CopyOnWriteArrayList', uid: 8673264195747942595n, extra });
}

export function marshalledObject(value: JavaValue): JavaObject {
  const fields = { objBytes: serialize(value) };
  return javaObject({ name: 'java.rmi.MarshalledObject', uid: 8988374069173025854n, fields });
}

/** An exception of the first of these classes. */
export function exception(detailMessage: string, ...classes: ClassPart[]): JavaObject {
  const stackTrace = { elementClass: 'java.lang.StackTraceElement', elements: [] };
  return javaObject(
    ...classes,
    { name: 'java.lang.Exception', uid: -3387516993124229948n },
    { name: 'java.lang.Throwable', uid: -3042686055658047285n, fields: { detailMessage, stackTrace } },
  );
}
