import { execFileSync } from 'node:child_process';

/** Tests run the executables as they are shipped, so build them first. */
export default function build() {
  execFileSync(process.execPath, ['scripts/build.mjs'], { stdio: 'inherit' });
}
