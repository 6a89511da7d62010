import { BrokerError, ErrorCode } from '../errors.ts';
import type { Session } from '../session/session.ts';
import type { Management } from './management.ts';

const MAX_PENDING_BYTES = 4 * 1024 * 1024;

/** Each session's management messages are answered one at a time, in their order. */
export function acceptManagementMessages(management: Management): void {
  const { engine } = management.broker;
  const pending = new WeakMap<Session, { last: Promise<void>; bytes: number }>();
  engine.managementHandler = (request, session) => {
    const line = pending.get(session) ?? { last: Promise.resolve(), bytes: 0 };
    const bytes = request.bytes.length + (request.large?.size ?? 0);
    if (line.bytes + bytes > MAX_PENDING_BYTES) {
      throw new BrokerError(
        ErrorCode.illegalState,
        `A session may have at most ${MAX_PENDING_BYTES} bytes of management messages waiting`,
      );
    }
    pending.set(session, line);
    line.bytes += bytes;
    request.large?.retain();
    line.last = line.last
      .then(async () => (await import('./answer-message.ts')).answerMessage(management, request, session))
      .catch((error: unknown) => engine.log.warn({ err: error }, 'Could not answer a management message'))
      .finally(() => {
        line.bytes -= bytes;
        request.large?.release();
      });
  };
}
