import { describeError } from '../errors.ts';
import type { Log } from '../log.ts';
import { reviseMessage } from '../message/compose.ts';
import type { Message } from '../message/message.ts';
import { stringValue } from '../message/properties.ts';
import type { Transformer } from './api.d.ts';
import { Draft } from './draft.ts';
import { failureReporter, refusePromise } from './failures.ts';

const ERROR_PROPERTY = '_HQ_TRANSFORM_ERROR';
const MAX_ERROR_LENGTH = 500;

/** Never throws: most sends cannot be refused, so a message that fails goes on as it was, marked with the error. */
export function guardTransformer(className: string, transform: Transformer, log: Log): (message: Message) => Message {
  const report = failureReporter(log, className, `the message goes on unchanged, marked with ${ERROR_PROPERTY}`);
  return (message) => {
    try {
      const draft = new Draft(message);
      refusePromise(transform(draft));
      return Draft.finish(draft);
    } catch (error) {
      report(error);
      const mark = stringValue(`${className}: ${describeError(error)}`.slice(0, MAX_ERROR_LENGTH));
      return reviseMessage(message, { properties: message.properties().set(ERROR_PROPERTY, mark) });
    }
  };
}
