import { createHash } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http';
import type { Engine } from '../engine/engine.ts';
import { describeError } from '../errors.ts';
import { escapeHtml } from '../management/escape-html.ts';
import type { Credentials, Logins } from './login/logins.ts';
import { HttpError, send, statusOf } from './reply.ts';
import { queryOf, readBody } from './request.ts';

const MAX_FORM_BYTES = 4096;
const files = new Map([
  ['/main.js', 'text/javascript; charset=utf-8'],
  ['/main.css', 'text/css; charset=utf-8'],
]);

/** In the build this module is a chunk, beside the console's folder. */
function readBuilt(name: string): Promise<string> {
  const folder = import.meta.url.endsWith('.ts') ? '../../dist/console/' : '../console/';
  return readFile(new URL(folder + name, import.meta.url), 'utf8');
}

export async function serveConsoleFile(response: ServerResponse, path: string): Promise<void> {
  const type = files.get(path);
  if (!type) throw new HttpError(404, 'No such page. The console is at /, and the API at /api/openapi.json');
  send(response, 200, { 'content-type': type }, await readBuilt(path.slice(1)));
}

/** The console, or the form that signs in to it. URLs are relative, so that a proxy may serve it under any prefix. */
export async function serveFrontPage(
  request: IncomingMessage,
  response: ServerResponse,
  logins: Logins,
  engine: Engine,
): Promise<void> {
  const ticket = queryOf(request).get('ticket');
  const signingIn = request.method === 'POST' || ticket !== null;
  try {
    if (signingIn) {
      const credentials = request.method === 'POST' ? await readForm(request) : logins.redeemTicket(ticket!);
      if (!credentials) throw new HttpError(401, 'This link has been used or has expired');
      const cookie = logins.openSession(request, logins.check(engine, request, credentials));
      return send(response, 303, { location: './', 'set-cookie': cookie });
    }
    logins.identify(engine, request);
  } catch (error) {
    const status = statusOf(error);
    if (status === 500) throw error;
    return sendSignInPage(response, status, signingIn || status !== 401 ? describeError(error) : null);
  }
  const head = '<link rel="stylesheet" href="main.css"><script type="module" src="main.js"></script>';
  sendPage(response, 200, "script-src 'self'; style-src 'self'; connect-src 'self'", head, '');
}

async function readForm(request: IncomingMessage): Promise<Credentials> {
  const form = new URLSearchParams((await readBody(request, MAX_FORM_BYTES)).toString());
  return { user: form.get('user') ?? '', password: form.get('password') ?? '' };
}

async function sendSignInPage(response: ServerResponse, status: number, problem: string | null): Promise<void> {
  const style = await readBuilt('base.css');
  const hash = createHash('sha256').update(style).digest('base64');
  const form = `<main><form method="post" class="panel sign-in">
<h1 class="brand">HornetQ</h1>
<label>User <input name="user" autocomplete="username" required autofocus></label>
<label>Password <input name="password" type="password" autocomplete="current-password" required></label>
${problem === null ? '' : `<p class="notice bad" role="alert">${escapeHtml(problem)}</p>`}
<button class="primary">Sign in</button>
</form></main>`;
  const headers = { 'www-authenticate': 'Session realm="HornetQ"' };
  sendPage(response, status, `style-src 'sha256-${hash}'`, `<style>${style}</style>`, form, headers);
}

function sendPage(
  response: ServerResponse,
  status: number,
  sources: string,
  head: string,
  body: string,
  headers: OutgoingHttpHeaders = {},
): void {
  const policy = `default-src 'none'; ${sources}; img-src data:; form-action 'self'; base-uri 'none'; frame-ancestors 'none'`;
  const page = `<!doctype html>
<html lang="en">
<head><meta charset="utf-8"><meta name="viewport" content="width=device-width"><title>HornetQ</title>
<link rel="icon" href="data:,">${head}</head>
<body>${body}</body>
</html>
`;
  send(
    response,
    status,
    { 'content-type': 'text/html; charset=utf-8', 'content-security-policy': policy, ...headers },
    page,
  );
}
