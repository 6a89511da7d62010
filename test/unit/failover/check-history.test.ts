import { expect, test } from 'vitest';
import { checkHistory, faultless, type Operation } from '../../cluster/failover/check-history.ts';

type Step = [type: Operation['type'], id: number, confirmed?: boolean, lane?: string, connection?: number];

/** The steps follow one another in time. */
function check(...steps: Step[]) {
  const history = steps.map(([type, id, confirmed = true, lane = 'service', connection = 0], index) => {
    return { type, ids: [id], confirmed, lane, connection, beganMs: 2 * index, endedMs: 2 * index + 1 };
  });
  return checkHistory(history, ['a', 'b']);
}

test('what was cut off may have gone either way', () => {
  const findings = check(['send', 1, false], ['send', 2, false], ['receive', 2, false], ['receive', 2]);
  expect(findings).toEqual(faultless);
});

test('it finds messages that are lost, doubled and never sent', () => {
  const findings = check(['send', 1], ['send', 2], ['receive', 2], ['receive', 2], ['receive', 3]);
  expect(findings).toEqual({ lost: [1], doubled: [2], neverSent: [3], twoLive: [] });
});

test('it tells two live brokers from a failover and back', () => {
  const sends = (last: number): Step[] => [
    ['send', 1, true, 'a', 1],
    ['send', 2, true, 'b', 2],
    ['send', 3, true, 'a', last],
  ];
  expect([check(...sends(1)).twoLive, check(...sends(3)).twoLive]).toEqual([[2], []]);
});
