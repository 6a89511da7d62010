/** The queues in which messages wait for other nodes are named by this, the cluster connection and the node. */
export const FORWARDING_PREFIX = 'sf.';

/** Reads a prefix of addresses, or HornetQ 2.4's list of them, in which `!` excludes. */
export function addressScope(text: string): (address: string) => boolean {
  const prefixes = text.split(',').map((prefix) => prefix.trim());
  const excluded = [FORWARDING_PREFIX, ...prefixes.filter((each) => each.startsWith('!')).map((each) => each.slice(1))];
  const included = prefixes.filter((prefix) => !prefix.startsWith('!'));
  return (address) =>
    (included.length === 0 || included.some((prefix) => address.startsWith(prefix))) &&
    !excluded.some((prefix) => address.startsWith(prefix));
}
