// Writes the files that derive from the option table.
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { crdFiles } from '../operator/api/crd.ts';
import { configurationPage } from './configuration-page.ts';

for (const [path, text] of Object.entries({ ...crdFiles(), 'docs/configuration.md': configurationPage() })) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
}
