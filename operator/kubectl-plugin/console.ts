import { spawn } from 'node:child_process';
import { UsageError } from '../errors.ts';
import type { Target } from './find-target.ts';
import type { PortForward } from './kubectl.ts';

const openers: Partial<Record<NodeJS.Platform, string[]>> = {
  darwin: ['open'],
  win32: ['rundll32', 'url.dll,FileProtocolHandler'],
};

/** Signs in with a ticket that works once, so that the password is in no URL, history or process list. */
export async function openConsole(
  url: string,
  { user, password }: Target,
  forward: PortForward,
  inBrowser: boolean,
): Promise<number> {
  const headers = { authorization: `Basic ${Buffer.from(`${user}:${password}`).toString('base64')}` };
  const response = await fetch(`${url}/api/session/tickets`, { method: 'POST', headers }).catch(() => null);
  if (!response) throw new UsageError('The pod does not answer on its HTTP port');
  const { ticket, error } = (await response.json()) as { ticket?: string; error?: string };
  if (!ticket) throw new UsageError(`The broker refused the login: ${error}`);
  const link = `${url}/?ticket=${ticket}`;
  const interrupted = new Promise<null>((resolve) =>
    process.once('SIGINT', () => resolve(null)).once('SIGTERM', () => resolve(null)),
  );
  console.log(`The console is at ${link}\nThe link signs in once, within two minutes. Press Ctrl-C when you are done.`);
  if (inBrowser) {
    const [program, ...words] = openers[process.platform] ?? ['xdg-open'];
    // Where there is no browser, the printed link must do.
    spawn(program!, [...words, link], { stdio: 'ignore', detached: true })
      .on('error', () => undefined)
      .unref();
  }
  const failure = await Promise.race([interrupted, forward.ended]);
  if (failure) throw failure;
  return 0;
}
