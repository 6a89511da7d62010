import { expect, onTestFinished, test, vi } from 'vitest';
import { Logins } from '../../../broker/http/login/logins.ts';
import { LoginThrottle } from '../../../broker/http/login/throttle.ts';
import { Tokens } from '../../../broker/http/login/tokens.ts';
import { ManualClock } from '../../support/manual-clock.ts';

test('the wait doubles up to five minutes, concerns one address, and is forgotten', () => {
  const clock = new ManualClock();
  const throttle = new LoginThrottle(clock.now);
  const waits = Array.from({ length: 12 }, () => {
    throttle.failed('here', 'admin');
    return throttle.waitMs('here', 'admin') / 1000;
  });
  expect(waits).toEqual([0, 0, 0, 0, 5, 10, 20, 40, 80, 160, 300, 300]);
  expect(throttle.waitMs('there', 'admin')).toBe(0);
  clock.advance(15 * 60_000);
  throttle.failed('here', 'admin');
  expect(throttle.waitMs('here', 'admin')).toBe(0);
});

test('one guess each for many users makes the address wait too', () => {
  const throttle = new LoginThrottle(() => 0);
  for (let user = 0; user < 25; user++) throttle.failed('here', `user${user}`);
  expect(throttle.waitMs('here', 'another')).toBe(5000);
});

test('a token expires', () => {
  const clock = new ManualClock();
  const tokens = new Tokens<string>(1000, clock.now);
  const token = tokens.issue('admin');
  expect(tokens.find(token)).toBe('admin');
  clock.advance(1000);
  expect(tokens.find(token)).toBeUndefined();
});

test('setting the clock neither lengthens a wait nor ends a ticket', () => {
  vi.useFakeTimers({ toFake: ['Date', 'performance'] });
  onTestFinished(() => void vi.useRealTimers());
  const logins = new Logins();
  const engine: any = { security: { verify: () => null }, events: { emit() {} } };
  const credentials = { user: 'admin', password: 'wrong' };
  const logIn = () => logins.check(engine, { headers: {}, socket: { remoteAddress: '::1' } } as any, credentials);
  const ticket = logins.issueTicket(credentials);
  for (let attempt = 0; attempt < 5; attempt++) expect(logIn).toThrow('Wrong user or password');

  vi.setSystemTime(Date.now() - 3_600_000);
  expect(logIn).toThrow('try again in 5 s');
  vi.setSystemTime(Date.now() + 86_400_000);
  expect(logins.redeemTicket(ticket)).toEqual(credentials);
});
