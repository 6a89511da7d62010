import { join } from 'node:path';
import { repositoryRoot } from '../../support/prerequisites.ts';

export const chartDirectory = join(repositoryRoot, 'charts/hornetq-operator');

/** Helm's flags for an image that is already on the node. */
export function imageValues(reference: string): string[] {
  const [repository, tag] = reference.split(':');
  return [`--set=image.repository=${repository},image.pullPolicy=Never`, `--set-string=image.tag=${tag}`];
}
