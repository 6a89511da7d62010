// `hornetq-broker data` sees its arguments only in the pod, once the broker is stopped. So they are checked here first.
import { UsageError } from '../errors.ts';

export interface DataArguments {
  action: string;
  path: string | undefined;
  options: string[];
}

const SWITCHES = new Map([
  ['verify', ['--json']],
  ['repair', ['--json']],
  ['export', []],
  ['import', ['--dry-run', '--accept-damage', '--json']],
]);
/** Every action takes these. A value in a word of its own would be taken for the path. */
const WITH_VALUE = /^(--(config|data|secrets)=.|(--define=|-D)[^=])/s;

/** From what follows `data`. */
export function parseDataArguments([action = '', ...others]: readonly string[]): DataArguments {
  const options = others.filter((word) => word.startsWith('-') && word !== '-' && word !== '--');
  const [path, ...surplus] = others.filter((word) => !word.startsWith('-'));
  const switches = SWITCHES.get(action);
  const takesPath = action === 'import' || action === 'export';
  if (!switches || surplus.length > 0 || (path === undefined ? action === 'import' : !takesPath)) {
    throw new UsageError('Expected data verify, data repair, data export [FILE] or data import SOURCE');
  }
  const unknown = options.find((word) => !switches.includes(word) && !WITH_VALUE.test(word));
  if (unknown !== undefined) {
    throw new UsageError(`data ${action} does not take ${unknown}. Try ${[...switches, '-Dname=value'].join(', ')}`);
  }
  return { action, path, options };
}
