import { expect, test } from 'vitest';
import { lacksSmallVolumes, smallVolumeAt } from '../../support/small-volume.ts';
import { addressSettings, jmsQueues, Managed } from './fixture.ts';

test.skipIf(lacksSmallVolumes())(
  'a move stops before it fills a volume, and a purge makes room for the rest',
  async () => {
    await using broker = await new Managed().start(
      { core: addressSettings, jms: jmsQueues('held', 'paged') },
      { wrapper: smallVolumeAt('data/paging') },
    );
    const depth = async (queue: string) => (await broker.api(`queues/${queue}`)).messages;
    await broker.fill('jms.queue.held', 500, () => ({ type: 4, body: Buffer.alloc(40_000) }));

    const { status, stderr } = await broker.cli('move', 'held', 'paged');
    expect([status, stderr]).toEqual([1, expect.stringContaining('the paging volume is nearly full')]);
    const [left, moved] = [await depth('held'), await depth('paged')];
    expect([left + moved, left > 0, moved > 0]).toEqual([500, true, true]);

    expect(await broker.api('queues/paged/purge', {})).toMatchObject({ count: moved });
    await expect.poll(async () => (await broker.api('broker')).volumes.some(({ full }: any) => full)).toBe(false);
    expect(await broker.api('queues/held/move', { target: 'paged' })).toMatchObject({ count: left });
  },
);
