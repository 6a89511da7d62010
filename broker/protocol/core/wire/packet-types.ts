/** The first byte after a frame's length. */
export const Packet = {
  PING: 10,
  DISCONNECT: 11,
  DISCONNECT_CONSUMER: 12,
  EXCEPTION: 20,
  NULL_RESPONSE: 21,
  PACKETS_CONFIRMED: 22,
  CREATE_SESSION: 30,
  CREATE_SESSION_RESPONSE: 31,
  REATTACH_SESSION: 32,
  REATTACH_SESSION_RESPONSE: 33,
  CREATE_QUEUE: 34,
  DELETE_QUEUE: 35,
  CREATE_SHARED_QUEUE: 36,
  XA_FAILED: 39,
  CREATE_CONSUMER: 40,
  ACKNOWLEDGE: 41,
  EXPIRED: 42,
  COMMIT: 43,
  ROLLBACK: 44,
  QUEUE_QUERY: 45,
  QUEUE_QUERY_RESPONSE: 46,
  BINDING_QUERY: 49,
  BINDING_QUERY_RESPONSE: 50,
  XA_START: 51,
  XA_END: 52,
  XA_COMMIT: 53,
  XA_PREPARE: 54,
  XA_RESPONSE: 55,
  XA_ROLLBACK: 56,
  XA_JOIN: 57,
  XA_SUSPEND: 58,
  XA_RESUME: 59,
  XA_FORGET: 60,
  XA_IN_DOUBT: 61,
  XA_IN_DOUBT_RESPONSE: 62,
  XA_SET_TIMEOUT: 63,
  XA_SET_TIMEOUT_RESPONSE: 64,
  XA_GET_TIMEOUT: 65,
  XA_GET_TIMEOUT_RESPONSE: 66,
  START: 67,
  STOP: 68,
  CLOSE: 69,
  CONSUMER_CREDITS: 70,
  SEND: 71,
  SEND_LARGE: 72,
  SEND_CONTINUATION: 73,
  CLOSE_CONSUMER: 74,
  DELIVER: 75,
  DELIVER_LARGE: 76,
  DELIVER_CONTINUATION: 77,
  FORCE_DELIVERY: 78,
  REQUEST_PRODUCER_CREDITS: 79,
  PRODUCER_CREDITS: 80,
  INDIVIDUAL_ACKNOWLEDGE: 81,
  PRODUCER_FAIL_CREDITS: 82,
  ADD_METADATA: 104,
  ADD_METADATA_V2: 105,
  ADD_UNIQUE_METADATA: 106,
  TOPOLOGY: 110,
  NODE_ANNOUNCE: 111,
  SUBSCRIBE_TOPOLOGY: 112,
  SUBSCRIBE_TOPOLOGY_V2: 113,
  TOPOLOGY_V2: 114,
  // Between the nodes of a cluster of this broker. HornetQ has no such packets.
  PEER_REQUEST: 200,
  PEER_ANSWER: 201,
  PEER_NEWS: 202,
} as const;

const NAMES = new Map<number, string>(Object.entries(Packet).map(([name, type]) => [type, name]));

export function packetName(type: number): string {
  return NAMES.get(type) ?? `type ${type}`;
}

export const Channel = { CONTROL: 0, LOGIN: 1, FIRST_SESSION: 10 } as const;

/** The numbers that clients send in CREATE_SESSION, and the first that understands each later packet. */
export const Version = {
  OLDEST: 121,
  FAIL_CREDITS: 123,
  NO_STAND_IN: 123,
  CHECKS_COMMIT: 123,
  DISCONNECT_CONSUMER: 124,
  NEWEST: 124,
} as const;

/** Length, type and channel. */
export const FRAME_HEADER_BYTES = 13;

/** What 2.4 clients send before their first frame. */
export const HANDSHAKE = Buffer.from('HORNETQ', 'latin1');

/** No session may raise its connection's limit beyond this. */
export const MAX_FRAME_BYTES = 256 * 1024 * 1024;

/** The property of the message that ends a forced delivery. */
export const FORCED_DELIVERY_PROPERTY = '_hornetq.forced.delivery.seq';
