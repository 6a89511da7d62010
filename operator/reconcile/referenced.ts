// A spec may name many large objects. Of each, a pass keeps only what it needs.
import type { Reference } from '../api/references.ts';
import type { KubeObject } from '../kube/objects.ts';
import { contentOf } from '../manifest/sources.ts';
import { digestOf } from '../render/digest.ts';

/** By key: a password in base64, or a digest of a file that is only mounted. */
export type Extract = Record<string, string>;

export const maxPasswordBytes = 3072;
const maxEncodedLength = (maxPasswordBytes / 3) * 4;

/** `references` are all those to this object. A password that is too long is cut to just over the limit. */
export function extractFrom(object: KubeObject, references: Reference[]): Extract {
  const entries = Object.entries(contentOf(object)).flatMap(([key, value]): [string, string][] => {
    const uses = references.filter(({ use, keys }) => use === 'plugin' || keys.includes(key));
    if (uses.length === 0) return [];
    if (!uses.some(({ use }) => use === 'password')) return [[key, digestOf(value)]];
    // A copy, since a slice would hold on to the whole.
    return [[key, Buffer.from(value.slice(0, maxEncodedLength + 4)).toString()]];
  });
  return Object.fromEntries(entries);
}

export function isOverlong(encoded: string): boolean {
  return encoded.length > maxEncodedLength;
}
