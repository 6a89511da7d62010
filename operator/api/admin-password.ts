import type { Secret } from '../kube/objects.ts';

/** The password as the broker reads it: without the final line break that `echo` or an editor leaves in a Secret. */
export function adminPasswordIn(secret: Pick<Secret, 'data'> | undefined): string {
  return Buffer.from(secret?.data?.password ?? '', 'base64')
    .toString()
    .replace(/\r?\n$/, '');
}
