import fc from 'fast-check';

const weighted = <T>(...choices: [number, fc.Arbitrary<T>][]) =>
  fc.oneof(...choices.map(([weight, arbitrary]) => ({ weight, arbitrary })));
const words = (...parts: string[][]) =>
  fc.tuple(...parts.map((choices) => fc.constantFrom(...choices))).map((chosen) => chosen.join(' '));

const queues = ['plain', 'retry', 'retry', 'left', 'right', 'dead'];
const send = [
  ['send'],
  ['plain', 'retry', 'retry', 'both'],
  ['4', '4', '4', '9', '0'],
  ['persistent', 'fleeting'],
  ['red', 'blue'],
  ['small', 'small', 'small', 'small', 'large'],
];

function stepOf(session: string): fc.Arbitrary<string> {
  const endings = session.startsWith('transacted') ? ['commit', 'rollback', 'rollback'] : ['acknowledge', 'recover'];
  return weighted(
    [8, words([session], ...send)],
    [12, words([session], ['receive'], queues, ['any', 'any', 'any', 'red'])],
    [6, words([session], endings)],
    [2, words([session], ['close', 'close-consumers'])],
    [1, words([session], ['browse'], queues)],
  );
}

export interface Script {
  /** The consumer window: 0 lets consumers compete, the others prefetch. */
  window: number;
  /** Each begins with a session, named after its mode. See Interpreter.java. */
  steps: string[];
}

const sessions = ['auto', 'client', 'transacted1', 'transacted2', 'individual'];

export const scripts: fc.Arbitrary<Script> = fc.record({
  window: fc.constantFrom(0, 1024 * 1024, -1),
  steps: fc.array(fc.oneof(...sessions.map(stepOf)), { maxLength: 100, size: 'max' }),
});
