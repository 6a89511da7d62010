// What a plug-in is written against: `import type { Transformer } from 'hornetq-operator/plugins'`.
// A module exports `transform`, `intercept` or `start`, according to where the configuration names its class.

/** A whole number is stored as an `int` if it fits one, a bigint as a `long`, any other number as a `double`. */
export type PropertyValue = string | number | bigint | boolean | Uint8Array | null;

/** Changes take effect only if the plug-in returns without throwing. */
export interface Message {
  readonly type: 'text' | 'bytes' | 'map' | 'stream' | 'object' | 'default';
  /** Epoch milliseconds. */
  readonly timestamp: number;
  address: string;
  durable: boolean;
  /** From 0 to 9. */
  priority: number;
  /** Epoch milliseconds; 0 for never. */
  expiration: number;
  /** False for a large or compressed body in a transformer or interceptor, where `text` and `bytes` then throw. */
  readonly bodyAvailable: boolean;
  /** Null unless it is a text message. Setting it makes it one. */
  text: string | null;
  /** A copy of the body as it is encoded. Setting it makes it a bytes message. */
  bytes: Uint8Array;
  propertyNames(): string[];
  getProperty(name: string): PropertyValue | undefined;
  setProperty(name: string, value: PropertyValue): void;
  removeProperty(name: string): void;
}

/** Changes a message in place as it passes a divert or a bridge. It cannot be async. */
export type Transformer = (message: Message) => void;

export interface Packet {
  readonly direction: 'incoming' | 'outgoing';
  readonly protocol: 'core' | 'stomp';
  /** Core's packet number, or STOMP's command. */
  readonly type: number | string;
  readonly remoteAddress: string;
  readonly user: string | undefined;
  /** On a packet that sends or delivers one. */
  readonly message: Message | undefined;
}

/** Returns false to stop the packet. It cannot be async. */
export type Interceptor = (packet: Packet) => boolean | void;

export interface NewMessage {
  /** A string makes a text message. */
  readonly body: string | Uint8Array;
  readonly properties?: Readonly<Record<string, PropertyValue>>;
  /** True by default. */
  readonly durable?: boolean;
}

export interface ServiceContext {
  readonly name: string;
  readonly params: Readonly<Record<string, string>>;
  /** Aborted when the broker stops. */
  readonly signal: AbortSignal;
  /** Writes to the broker's log. */
  readonly log: (level: 'debug' | 'info' | 'warn' | 'error', text: string) => void;
  /** Resolves once the message is stored. Waits while the address is blocked, and rejects if it has no queue. */
  readonly send: (address: string, message: NewMessage) => Promise<void>;
  /** Hands over a queue's messages one at a time. Each is acknowledged when the handler has finished with no error. */
  readonly consume: (queue: string, handler: (message: Message) => void | Promise<void>) => void;
}

/** Starts a connector service. It may return a function, which the broker awaits as it stops. */
export type ConnectorService = (context: ServiceContext) => void | StopService | Promise<void | StopService>;

export type StopService = () => void | Promise<void>;
