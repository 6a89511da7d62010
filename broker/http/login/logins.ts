import { randomBytes } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { systemClock } from '../../clock.ts';
import type { Engine } from '../../engine/engine.ts';
import type { Principal } from '../../security/security.ts';
import { Access } from '../../session/access.ts';
import { remoteAddressOf } from '../../transport/connection.ts';
import { HttpError } from '../reply.ts';
import { LoginThrottle } from './throttle.ts';
import { Tokens } from './tokens.ts';

export interface Credentials {
  readonly user: string;
  readonly password: string;
}

/** The password is kept so that a changed one ends the session, and so that other pods can check it for themselves. */
export interface Login extends Credentials {
  readonly principal: Principal;
}

const SESSION_LIFE_MS = 12 * 60 * 60_000;
const TICKET_LIFE_MS = 2 * 60_000;

const monotonicMs = (): number => systemClock.monotonic();

/** Who may use HTTP: a broker user with the `manage` permission. A login is needed even when security is disabled. */
export class Logins {
  readonly #throttle = new LoginThrottle(monotonicMs);
  readonly #sessions = new Tokens<Credentials>(SESSION_LIFE_MS, monotonicMs);
  readonly #tickets = new Tokens<Credentials>(TICKET_LIFE_MS, monotonicMs);
  /** Cookies ignore the port, and two brokers are often forwarded to one localhost. */
  readonly #cookieName = `hornetq-${randomBytes(4).toString('hex')}`;

  /** By HTTP Basic or by the console's cookie. */
  identify(engine: Engine, request: IncomingMessage): Login {
    const basic = basicCredentials(request);
    if (basic) return this.check(engine, request, basic);
    const session = this.#sessions.find(this.#cookie(request));
    const principal = session && engine.security.verify(session.user, session.password);
    if (!principal) throw unauthorized(request, 'Log in as a broker user who has the manage permission');
    return authorize(engine, session, principal);
  }

  check(engine: Engine, request: IncomingMessage, credentials: Credentials): Login {
    const { user, password } = credentials;
    const remoteAddress = remoteAddressOf(request.socket);
    const waitSeconds = Math.ceil(this.#throttle.waitMs(remoteAddress, user) / 1000);
    if (waitSeconds > 0) {
      throw new HttpError(429, `Too many failed logins: try again in ${waitSeconds} s`, {
        'retry-after': String(waitSeconds),
      });
    }
    const principal = engine.security.verify(user, password);
    if (principal) return authorize(engine, credentials, principal);
    this.#throttle.failed(remoteAddress, user);
    engine.events.emit('authenticationFailed', { user, remoteAddress });
    throw unauthorized(request, 'Wrong user or password');
  }

  /** Gives the Set-Cookie header. */
  openSession(request: IncomingMessage, credentials: Credentials): string {
    const secure = request.headers['x-forwarded-proto'] === 'https' ? '; Secure' : '';
    return `${this.#cookieName}=${this.#sessions.issue(credentials)}; HttpOnly; SameSite=Strict${secure}`;
  }

  closeSession(request: IncomingMessage): void {
    this.#sessions.revoke(this.#cookie(request));
  }

  /** Lets a command that knows the password open the console, with no password in the URL. */
  issueTicket(credentials: Credentials): string {
    return this.#tickets.issue(credentials);
  }

  redeemTicket(ticket: string): Credentials | undefined {
    const credentials = this.#tickets.find(ticket);
    this.#tickets.revoke(ticket);
    return credentials;
  }

  #cookie({ headers }: IncomingMessage): string {
    const prefix = `${this.#cookieName}=`;
    const cookies = headers.cookie?.split(';').map((cookie) => cookie.trim());
    return cookies?.find((cookie) => cookie.startsWith(prefix))?.slice(prefix.length) ?? '';
  }
}

function authorize(engine: Engine, { user, password }: Credentials, principal: Principal): Login {
  new Access(engine, principal).check('manage', engine.settings.managementAddress);
  return { user, password, principal };
}

function basicCredentials({ headers }: IncomingMessage): Credentials | null {
  const encoded = /^Basic +(\S+)$/i.exec(headers.authorization ?? '')?.[1];
  const text = Buffer.from(encoded ?? '', 'base64').toString();
  const colon = text.indexOf(':');
  return colon < 0 ? null : { user: text.slice(0, colon), password: text.slice(colon + 1) };
}

/** The console's own requests get no Basic challenge, which would open the browser's password dialog. */
function unauthorized({ headers }: IncomingMessage, reason: string): HttpError {
  const scheme = headers['x-requested-with'] === 'console' ? 'Session' : 'Basic';
  return new HttpError(401, reason, { 'www-authenticate': `${scheme} realm="HornetQ", charset="UTF-8"` });
}
