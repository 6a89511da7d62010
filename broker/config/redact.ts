import { isSecretParam } from './option.ts';
import type { BrokerConfiguration, Values } from './types.ts';
import { walkValues } from './walk.ts';

const HIDDEN = '********';

/** A copy that is safe to print. */
export function redacted(configuration: BrokerConfiguration): BrokerConfiguration {
  const copy = structuredClone(configuration);
  for (const { option, owner, field, value } of walkValues(copy)) {
    if (option.kind === 'secret') owner[field] = HIDDEN;
    if (field === 'passwordCodec') owner[field] = (value as string).replace(/(;[^=]*=)[^;]*/g, `$1${HIDDEN}`);
    if (option.kind !== 'params') continue;
    const params = value as Values;
    for (const key of Object.keys(params).filter(isSecretParam)) params[key] = HIDDEN;
  }
  return copy;
}
