// In a URL the segments `.` and `..` are steps, however they are escaped. So these names travel behind an equals sign,
// which any other name has as %3D.

/** For the console and the command line. */
export function queuePath(name: string, rest = ''): string {
  return `queues/${/^\.\.?$/.test(name) ? `=${name}` : encodeURIComponent(name)}${rest}`;
}

export function decodeSegment(text: string): string {
  return /^=\.\.?$/.test(text) ? text.slice(1) : decodeURIComponent(text);
}
