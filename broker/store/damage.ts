import { UsageError } from '../errors.ts';
import { pathOf, type Folder } from './disk/disk.ts';

/** Bytes that were synced and are no longer what was written. */
export interface Damage {
  folder: Folder;
  name: string;
  offset: number;
  /** 0 when the bytes are missing altogether. */
  length: number;
  problem: string;
}

/** A broker's throws, which stops the reading. Verify's and repair's take note, and the reading goes on. */
export type DamageHandler = (damage: Damage) => void;

export function describeDamage({ folder, name, offset, problem }: Damage): string {
  return `${pathOf(folder, name)} is damaged at offset ${offset}: ${problem}`;
}

export class DamageError extends UsageError {
  constructor(damage: Damage) {
    super(`${describeDamage(damage)}. Run hornetq-broker data repair to set the damage aside and keep the rest.`);
  }
}

export function refuseDamage(damage: Damage): never {
  throw new DamageError(damage);
}
