// The server's side of JRMP, Java RMI's wire protocol, for one remote object.
import { MalformedDataError } from '../../errors.ts';
import { ByteWriter } from '../../message/byte-writer.ts';
import { ObjectReader, readUtf, type Datum, type Parse } from './object-reader.ts';
import { block, javaObject, serialize, writeUtf, type JavaObject, type JavaValue } from './object-writer.ts';

/** An empty outcome is that of a void method. */
export type Outcome = { returned?: JavaValue } | { thrown: JavaObject };

export interface RemoteMethod {
  /** Objects and runs of primitives alike. */
  readonly argumentCount: number;
  invoke(values: Datum[]): Outcome;
}

export interface RmiPeer {
  readonly address: string;
  readonly port: number;
  /** Called once a request has been read whole, with its answer if it has one. */
  answer(bytes: Buffer | null): void;
}

const STREAM_PROTOCOL_HEADER = 'JRMI\0\x02\x4b';
const Code = { protocolAck: 0x4e, call: 0x50, return: 0x51, ping: 0x52, pingAck: 0x53, collectorAck: 0x54 } as const;
const Return = { normal: 1, exceptional: 2 } as const;
const UID_BYTES = 14;
const CALL_HEADER_BYTES = 8 + UID_BYTES + 4 + 8;
const COLLECTOR_OBJECT = 2n;
/** Fixed, so that a stub stays good after a restart, and with every broker behind one Service. */
const NAMING_OBJECT = 0x486f726e657451n;
const LEASE_MS = 3_600_000n;

const lease = javaObject({ name: 'java.rmi.dgc.Lease', uid: -5713411624328831948n, fields: { value: LEASE_MS } });

/** The distributed garbage collector's `clean` and `dirty`. Nothing is ever collected. */
const COLLECTOR_METHODS: readonly RemoteMethod[] = [
  { argumentCount: 4, invoke: () => ({}) },
  { argumentCount: 3, invoke: () => ({ returned: lease }) },
];

/** What a client calls the naming server through. */
export function namingStub(host: string, port: number): JavaObject {
  const reference = block((to) => {
    writeUtf(writeUtf(to, 'UnicastRef'), host).int32(port);
    to.bigInt64(NAMING_OBJECT).raw(Buffer.alloc(UID_BYTES)).boolean(false);
  });
  return javaObject(
    { name: 'org.jnp.server.NamingServer_Stub', uid: 2n },
    { name: 'java.rmi.server.RemoteStub', uid: -1585587260594494182n },
    { name: 'java.rmi.server.RemoteObject', uid: -3215090123894869218n, extra: [reference] },
  );
}

/** One connection, from its first byte. It ends only by throwing. */
export function* converse(peer: RmiPeer, methods: ReadonlyMap<bigint, RemoteMethod>): Parse<never> {
  const header = yield STREAM_PROTOCOL_HEADER.length;
  if (header.toString('latin1') !== STREAM_PROTOCOL_HEADER) throw new MalformedDataError('it is not JRMP');
  peer.answer(writeUtf(new ByteWriter().int8(Code.protocolAck), peer.address).int32(peer.port).finish());
  // The client's own endpoint, which is never dialled.
  yield* readUtf();
  yield 4;
  for (;;) peer.answer(yield* request(methods));
}

function* request(methods: ReadonlyMap<bigint, RemoteMethod>): Parse<Buffer | null> {
  const code = (yield 1).readUInt8();
  if (code === Code.ping) return Buffer.of(Code.pingAck);
  if (code === Code.call) return yield* call(methods);
  if (code !== Code.collectorAck) throw new MalformedDataError(`the message ${code} is unknown`);
  yield UID_BYTES;
  return null;
}

function* call(methods: ReadonlyMap<bigint, RemoteMethod>): Parse<Buffer> {
  const reader = yield* ObjectReader.open();
  const header = yield* reader.next();
  if (!Buffer.isBuffer(header) || header.length !== CALL_HEADER_BYTES) throw new MalformedDataError('it is no call');
  // A stub that a real HornetQ gave out names another object, and is served all the same.
  const method =
    header.readBigInt64BE(0) === COLLECTOR_OBJECT
      ? COLLECTOR_METHODS[header.readInt32BE(8 + UID_BYTES)]
      : methods.get(header.readBigInt64BE(8 + UID_BYTES + 4));
  if (!method) throw new MalformedDataError('the method is unknown');
  const values: Datum[] = [];
  while (values.length < method.argumentCount) values.push(yield* reader.next());

  const outcome = method.invoke(values);
  const [kind, value] = 'thrown' in outcome ? [Return.exceptional, outcome.thrown] : [Return.normal, outcome.returned];
  const returnHeader = block((to) => to.int8(kind).raw(Buffer.alloc(UID_BYTES)));
  return Buffer.concat([Buffer.of(Code.return), serialize(returnHeader, ...(value === undefined ? [] : [value]))]);
}
