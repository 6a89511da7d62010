import { spawnSync } from 'node:child_process';
import { lacks } from '../../support/prerequisites.ts';

/** The first Python that has stomp.py. Debian's package serves only Debian's own interpreter. */
export const python = ['python3', '/usr/bin/python3'].find(
  (name) => spawnSync(name, ['-c', 'import stomp']).status === 0,
);

export const lacksStompPy = () => lacks('Python with stomp.py', python !== undefined);
