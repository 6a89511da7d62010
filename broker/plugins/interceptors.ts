import type { Log } from '../log.ts';
import type { Message } from '../message/message.ts';
import type { Interceptor, Packet } from './api.d.ts';
import { Draft } from './draft.ts';
import { failureReporter, refusePromise } from './failures.ts';

/** What a protocol tells of a packet. `message` may have been replaced when the call returns. */
export interface InterceptedPacket {
  /** Core's packet number, or STOMP's command. */
  readonly type: number | string;
  readonly remoteAddress: string;
  readonly user?: string | null | undefined;
  message?: Message | undefined;
}

/** False stops the packet. It never throws. */
export type Intercept = (packet: InterceptedPacket) => boolean;

/** Each is absent when none is configured. */
export interface Interceptors {
  readonly incoming?: Intercept | undefined;
  readonly outgoing?: Intercept | undefined;
}

/** As in HornetQ, an interceptor that throws is passed over: the sender may not be waiting to hear of a refusal. */
export function chainOf(
  direction: Packet['direction'],
  interceptors: readonly (readonly [className: string, Interceptor])[],
  log: Log,
): Intercept | undefined {
  const links = interceptors.map(([className, intercept]): Intercept => {
    const report = failureReporter(log, className, 'the packet goes on unchanged');
    return (packet) => {
      const { type, remoteAddress } = packet;
      const message = packet.message && new Draft(packet.message);
      const protocol = typeof type === 'number' ? 'core' : 'stomp';
      try {
        const verdict = intercept({
          direction,
          protocol,
          type,
          remoteAddress,
          user: packet.user ?? undefined,
          message,
        });
        refusePromise(verdict);
        if (message) packet.message = Draft.finish(message);
        return verdict !== false;
      } catch (error) {
        report(error);
        return true;
      }
    };
  });
  return links.length > 0 ? (packet) => links.every((link) => link(packet)) : undefined;
}
