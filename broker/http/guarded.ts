// Everything that needs a login passes through here.
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Management } from '../management/management.ts';
import { serveConsoleFile, serveFrontPage } from './console.ts';
import { isCrossSite } from './login/cross-site.ts';
import { type Login, Logins } from './login/logins.ts';
import { HttpError } from './reply.ts';
import type { Handler, HttpOptions } from './server.ts';

/** A request whose login has been checked. */
export interface Exchange {
  readonly request: IncomingMessage;
  readonly response: ServerResponse;
  readonly path: string;
  readonly login: Login;
  readonly logins: Logins;
  readonly management: Management;
  readonly options: HttpOptions;
}

export function guardedHandler(options: HttpOptions): Handler {
  const logins = new Logins();
  return async (request, response, path) => {
    // Another site may link to the console, and do nothing else.
    const isLink = path === '/' && request.method === 'GET';
    if (!isLink && isCrossSite(request)) throw new HttpError(403, 'Requests from other sites are refused');
    const management = options.management();
    if (!management) throw new HttpError(503, 'This broker is not live: see /readyz', { 'retry-after': '5' });
    const { engine } = management.broker;
    if (path === '/') return serveFrontPage(request, response, logins, engine);

    const exchange = { request, response, path, login: logins.identify(engine, request), logins, management, options };
    const area = path.split('/')[1];
    if (area === 'api') return (await import('./api/dispatch.ts')).serveApi(exchange);
    if (area === 'jolokia') return (await import('./jolokia/endpoint.ts')).serveJolokia(exchange);
    return serveConsoleFile(response, path);
  };
}
