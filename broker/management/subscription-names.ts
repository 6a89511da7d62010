export function subscriptionQueueName(clientId: string | null, name: string): string {
  const parts = clientId === null ? [name] : [clientId, name];
  return parts.map((part) => part.replace(/[\\.]/g, '\\$&')).join('.');
}

/** A shared subscription may have no client ID. */
export function parseSubscriptionQueueName(queueName: string): { clientId: string | null; name: string } {
  const unescape = (part: string): string => part.replace(/\\(.)/gs, '$1');
  const [, clientId, name] = /^((?:[^\\.]|\\.)*)\.(.*)$/s.exec(queueName) ?? [];
  return name === undefined
    ? { clientId: null, name: unescape(queueName) }
    : { clientId: unescape(clientId!), name: unescape(name) };
}
