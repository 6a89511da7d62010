// The constants of Java's object serialization stream.

export const STREAM_HEADER = 0xaced0005;
export const FIRST_HANDLE = 0x7e0000;

export const Token = {
  null: 0x70,
  reference: 0x71,
  classDescription: 0x72,
  object: 0x73,
  string: 0x74,
  array: 0x75,
  class: 0x76,
  block: 0x77,
  end: 0x78,
  longBlock: 0x7a,
  longString: 0x7c,
  proxyDescription: 0x7d,
  enum: 0x7e,
} as const;

export const ClassFlag = { writesExtra: 1, serializable: 2, externalizable: 4 } as const;
