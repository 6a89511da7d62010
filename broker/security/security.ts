import { createHash, timingSafeEqual } from 'node:crypto';
import { MatchTable } from '../address/match-table.ts';
import type { Permission } from '../config/types.ts';

export type { Permission };

export interface User {
  name: string;
  password: string;
  /** With one, `password` is the digest that JBoss AS keeps: MD5 of `name:realm:password`, in hex. */
  passwordRealm?: string | undefined;
  roles: readonly string[];
}

export interface SecuritySetting {
  match: string;
  permissions: { [Type in Permission]?: readonly string[] | undefined };
}

export interface SecurityRules {
  enabled: boolean;
  users: readonly User[];
  /** Who a client is when it gives no name. */
  defaultUser: User | null;
  clusterUser: string;
  clusterPassword: string;
  settings: readonly SecuritySetting[];
}

/** Who logged in. Roles are looked up at each check, so that a reload applies to open sessions. */
export interface Principal {
  readonly name: string | null;
  /** The cluster user, who passes every check. */
  readonly privileged: boolean;
}

/** HornetQ ships with it, so it is no secret. */
const WELL_KNOWN_CLUSTER_PASSWORD = 'CHANGE ME!!';

export function isUsableClusterPassword(password: string): boolean {
  return password !== WELL_KNOWN_CLUSTER_PASSWORD && password !== '';
}

function sameSecret(given: string, expected: string): boolean {
  const digest = (text: string): Buffer => createHash('sha256').update(text, 'utf16le').digest();
  return timingSafeEqual(digest(given), digest(expected));
}

function asStored(password: string, user: User | undefined): string {
  if (user?.passwordRealm === undefined) return password;
  return createHash('md5').update(`${user.name}:${user.passwordRealm}:${password}`).digest('hex');
}

/** Users, roles and permissions. A reload replaces the whole object. */
export class Security {
  readonly rules: SecurityRules;
  readonly #users: Map<string, User>;
  readonly #settings: MatchTable<SecuritySetting>;

  constructor(rules: SecurityRules) {
    this.rules = rules;
    const users = rules.defaultUser ? [rules.defaultUser, ...rules.users] : rules.users;
    this.#users = new Map(users.map((user) => [user.name, user]));
    this.#settings = new MatchTable(rules.settings);
  }

  /** Null when the login is refused. With security off, anyone may. */
  authenticate(name: string | null, password: string | null): Principal | null {
    return this.verify(name, password) ?? (this.rules.enabled ? null : { name, privileged: false });
  }

  /** Checks the credentials even when security is off. */
  verify(name: string | null, password: string | null): Principal | null {
    const { clusterUser, clusterPassword, defaultUser } = this.rules;
    if (name === null) return defaultUser ? { name: defaultUser.name, privileged: false } : null;
    const privileged = name === clusterUser;
    const user = privileged ? undefined : this.#users.get(name);
    const expected = privileged ? clusterPassword : user?.password;
    // Compared even for an unknown user, so that the time taken does not tell which users exist.
    const matches = sameSecret(asStored(password ?? '', user), expected ?? '');
    if (!matches || password === null || expected === undefined) return null;
    if (privileged && !isUsableClusterPassword(expected)) return null;
    return { name, privileged };
  }

  allows(principal: Principal, permission: Permission, address: string): boolean {
    if (!this.rules.enabled || principal.privileged) return true;
    const roles = principal.name === null ? undefined : this.#users.get(principal.name)?.roles;
    const allowed = this.settingFor(address)?.permissions[permission];
    return roles?.some((role) => allowed?.includes(role)) ?? false;
  }

  /** The most specific alone applies. */
  settingFor(address: string): SecuritySetting | undefined {
    return this.#settings.mostSpecific(address);
  }
}
