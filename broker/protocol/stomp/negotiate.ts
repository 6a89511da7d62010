import { StompError, VERSIONS, type FrameHead, type Version } from './frame.ts';

const MIN_HEART_BEAT_MS = 500;

/** In milliseconds; 0 for none. */
export interface HeartBeats {
  readonly outgoingMs: number;
  readonly incomingMs: number;
}

export function negotiateVersion({ headers }: FrameHead): Version {
  const offered = (headers.get('accept-version') ?? '1.0').split(',').map((each) => each.trim());
  const version = VERSIONS.findLast((each) => offered.includes(each));
  if (!version) throw new StompError(`Supported protocol versions are ${VERSIONS.join(' ')}`);
  return version;
}

export function negotiateHeartBeats({ headers }: FrameHead, version: Version): HeartBeats {
  const wish = (version === '1.0' ? undefined : headers.get('heart-beat')) ?? '0,0';
  const match = /^ *(\d{1,9}) *, *(\d{1,9}) *$/.exec(wish);
  if (!match) throw new StompError('heart-beat must be two numbers of milliseconds, such as 10000,10000');
  const granted = (text: string | undefined): number => Number(text) && Math.max(Number(text), MIN_HEART_BEAT_MS);
  return { incomingMs: granted(match[1]), outgoingMs: granted(match[2]) };
}
