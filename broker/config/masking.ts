// HornetQ's default codec for masked passwords: Blowfish in ECB mode, printed as a signed hexadecimal number.
// It hides a password from a glance and from nothing else. OpenSSL 3 offers Blowfish only as a legacy option.
import { Blowfish } from 'egoroof-blowfish';
import { ConfigurationError, type Place } from './errors.ts';
import { serverOptions } from './table/server.ts';

const DEFAULT_CODEC = serverOptions.passwordCodec.default;
const BLOCK_BITS = 64;

export function isSupportedCodec(codec: string): boolean {
  return codec.split(';')[0]?.trim() === DEFAULT_CODEC;
}

function cipherFor(codec: string, place?: Place): Blowfish {
  if (!isSupportedCodec(codec)) {
    throw new ConfigurationError(
      place,
      `the password codec ${codec.split(';')[0]} is Java code, which cannot run here. ` +
        `Mask the passwords with ${DEFAULT_CODEC}, or give them in clear through placeholders.`,
    );
  }
  const key = /;\s*key=([^;]+)/.exec(codec)?.[1] ?? 'clusterpassword';
  return new Blowfish(key, Blowfish.MODE.ECB, Blowfish.PADDING.PKCS5);
}

export function maskPassword(password: string, codec: string = DEFAULT_CODEC): string {
  const clear = Buffer.from(password);
  const padding = 8 - (clear.length % 8);
  const padded = Buffer.concat([clear, Buffer.alloc(padding, padding)]);
  const sealed = Buffer.from(cipherFor(codec).encode(padded)).subarray(0, padded.length);
  return BigInt.asIntN(sealed.length * 8, BigInt(`0x${sealed.toString('hex')}`)).toString(16);
}

export function unmaskPassword(masked: string, codec: string = DEFAULT_CODEC, place?: Place): string {
  const cipher = cipherFor(codec, place);
  const [, sign, digits] = /^(-?)([0-9a-f]+)$/i.exec(masked.trim()) ?? [];
  if (digits !== undefined) {
    const number = sign ? -BigInt(`0x${digits}`) : BigInt(`0x${digits}`);
    const bits = Math.ceil((digits.length * 4) / BLOCK_BITS) * BLOCK_BITS;
    const hex = BigInt.asUintN(bits, number).toString(16);
    const sealed = Buffer.from(hex.padStart(bits / 4, '0'), 'hex');
    const password = Buffer.from(cipher.decode(sealed, Blowfish.TYPE.UINT8_ARRAY)).toString();
    // The cipher accepts any input; only masking the result again shows that the key was right.
    if (maskPassword(password, codec) === number.toString(16)) return password;
  }
  throw new ConfigurationError(place, 'mask-password is true, but this password is not masked with the codec and key.');
}
