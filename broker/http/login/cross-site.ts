import type { IncomingMessage } from 'node:http';

/**
 * Whether a browser sent this on behalf of another site, whose page could ride on a cookie or a remembered password.
 * Browsers send Sec-Fetch-Site only over HTTPS and to localhost, so Origin and Referer stand in elsewhere.
 */
export function isCrossSite({ headers }: IncomingMessage): boolean {
  const site = headers['sec-fetch-site'];
  if (site !== undefined) return site !== 'same-origin' && site !== 'none';
  const source = headers.origin ?? headers.referer;
  if (source === undefined) return false;
  return !URL.canParse(source) || new URL(source).host !== headers.host;
}

/** Another site can keep its Referer off a plain GET, but cannot hide that a browser sent it. */
export function mayBeForged({ headers }: IncomingMessage): boolean {
  const source = headers['sec-fetch-site'] ?? headers.origin ?? headers.referer;
  return source === undefined && (headers['user-agent']?.startsWith('Mozilla/') ?? false);
}
