import { execFileSync, spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { lacks } from './prerequisites.ts';

export const lacksOpenSsl = () => lacks('openssl', spawnSync('openssl', ['version']).status === 0);

const keyOptions = {
  ec: ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256'],
  rsa: ['-newkey', 'rsa:2048'],
  dsa: ['-newkey', 'param:dsa.pem'],
  weak: ['-newkey', 'rsa:768'],
};

/** Makes certificates in a temporary folder, each in a directory laid out like a `kubernetes.io/tls` Secret. */
export class Certificates {
  readonly directory = mkdtempSync(join(tmpdir(), 'certificates-'));

  path(...names: string[]) {
    return join(this.directory, ...names);
  }

  read(...names: string[]) {
    return readFileSync(this.path(...names));
  }

  run(tool: string, ...args: string[]) {
    execFileSync(tool, args, { cwd: this.directory, stdio: 'pipe' });
  }

  /** Self-signed unless it has an issuer. Returns its directory. */
  issue(name: string, options: { issuer?: string; key?: keyof typeof keyOptions; hosts?: string } = {}) {
    const { issuer, key = 'ec', hosts = 'DNS:localhost,IP:127.0.0.1' } = options;
    mkdirSync(this.path(name), { recursive: true });
    if (key === 'dsa') this.run('openssl', 'dsaparam', '-out', 'dsa.pem', '1024');
    const signer = issuer ? ['-CA', `${issuer}/tls.crt`, '-CAkey', `${issuer}/tls.key`] : [];
    const subject = ['-subj', `/CN=${name}`, '-addext', `subjectAltName=${hosts}`];
    const output = ['-nodes', '-keyout', `${name}/tls.key`, '-out', `${name}/tls.crt`];
    this.run('openssl', 'req', '-x509', '-days', '2', ...keyOptions[key], ...signer, ...subject, ...output);
    if (issuer) writeFileSync(this.path(name, 'tls.crt'), this.read(issuer, 'tls.crt'), { flag: 'a' });
    writeFileSync(this.path(name, 'ca.crt'), issuer ? this.read(issuer, 'ca.crt') : this.read(name, 'tls.crt'));
    return this.path(name);
  }

  pkcs12(name: string, file: string, password: string, ...options: string[]) {
    const input = ['-in', `${name}/tls.crt`, '-inkey', `${name}/tls.key`];
    this.run('openssl', 'pkcs12', '-export', ...input, '-out', file, '-passout', `pass:${password}`, ...options);
    return this.path(file);
  }

  remove() {
    rmSync(this.directory, { recursive: true, force: true });
  }
}
