import type { Configuration } from '../config/types.ts';
import type { Log } from '../log.ts';
import type { LockedDisk } from '../store/disk/open-disk.ts';

/** Part of `/readyz`. */
export interface FailoverStatus {
  mode: 'SharedStore' | 'Replicated';
  role: 'live' | 'standby';
  /** Whether the pair would survive the loss of its live broker now, as far as this one knows. */
  protected: boolean;
  /** What stands in the way, in words. */
  obstacle?: string;
}

export interface FailoverContext {
  /** The latest that was accepted. */
  readonly configuration: Configuration;
  dataDirectory: string;
  log: Log;
  /** Called on a standby when the live broker is about to hand over. */
  onNotice(): void;
  /** Ends the process at once. */
  onFatal(error: Error): void;
}

/** Decides when this broker is the live one of its pair. */
export interface Failover {
  /** Null for a broker that is in no pair. */
  readonly status: FailoverStatus | null;
  /** False while a live broker cannot be sure that it still is. */
  readonly serving: boolean;
  /**
   * Stands by until it is this broker's turn. `onGiveWay` asks it to stop serving and call this again; while it
   * answers false, it is asked again.
   */
  awaitTurn(onGiveWay: () => boolean): Promise<LockedDisk>;
  /** Called once the store is open. */
  opened(): Promise<void>;
  /** Tells the standby that a handover is near. False if there is none that could take over. */
  giveNotice(): Promise<boolean>;
  /** Called before the store closes for good. With `handOver`, the backup takes over whatever the configuration says. */
  leave(handOver: boolean): void;
  /** Called after it has closed, or has failed to open. */
  close(): void | Promise<void>;
}
