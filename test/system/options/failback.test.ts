import { expect, test } from 'vitest';
import { configFiles, prepareBroker, startBroker } from '../../support/broker.ts';

test('a backup that gave way waits for the failback delay before it stands by', async () => {
  // Above the default, so that only a lower bound on time is needed.
  const delayMs = 5500;
  const core = `<backup>true</backup><allow-failback>true</allow-failback><failback-delay>${delayMs}</failback-delay>`;
  await using live = await startBroker({ config: configFiles() });
  await using backup = await prepareBroker({ config: configFiles({ core }), data: live.data });
  const timesOf = (text: string) =>
    backup.logs.filter(({ msg }) => msg.startsWith(text)).map(({ time }) => new Date(time).getTime());
  const takenOver = backup.start();
  await expect.poll(() => timesOf('Standing by')).toHaveLength(1);
  await live.kill();
  await takenOver;
  await live.start();
  await expect.poll(() => timesOf('Standing by')).toHaveLength(2);
  expect(timesOf('Standing by')[1]! - timesOf('Giving way')[0]!).toBeGreaterThan(delayMs - 100);
});
