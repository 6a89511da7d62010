export interface RetrySettings {
  retryInterval: number;
  retryIntervalMultiplier: number;
  maxRetryInterval: number;
  initialConnectAttempts: number;
  reconnectAttempts: number;
}

/** The wait after this many failures in a row. The limit stops its growth, and never cuts the interval itself. */
export function retryDelayMs(settings: RetrySettings, failures: number): number {
  const { retryInterval, retryIntervalMultiplier, maxRetryInterval } = settings;
  const grown = retryInterval * retryIntervalMultiplier ** Math.max(failures - 1, 0);
  return Math.max(Math.min(grown, Math.max(maxRetryInterval, retryInterval)), 1);
}

/** Whether that many failed attempts are all that is allowed. The first connection is always tried once. */
export function attemptsAreSpent(settings: RetrySettings, failedAttempts: number, wasConnected: boolean): boolean {
  const allowed = wasConnected ? settings.reconnectAttempts : settings.initialConnectAttempts;
  return allowed >= 0 && failedAttempts >= (wasConnected ? allowed : Math.max(allowed, 1));
}
