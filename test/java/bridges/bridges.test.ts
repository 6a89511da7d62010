import { describe, expect, it } from 'vitest';
import { configFiles, prepareBroker, startBroker } from '../../support/broker.ts';
import {
  bridgeFiles,
  countOn,
  expectExactly,
  fill,
  killDuringTransfer,
  queuesXml,
} from '../../support/linked-brokers.ts';
import { lacksJava, startHornetQ } from '../rig/index.ts';

const COUNT = 6000;

describe.skipIf(lacksJava()).each(['2.2', '2.4'] as const)(
  'with HornetQ %s, killing either end loses and doubles nothing',
  (version) => {
    it('on a bridge to it', async () => {
      await using target = await startHornetQ({ version, config: configFiles({ core: queuesXml('in') }) });
      await target.stop();
      await using source = await startBroker({ config: bridgeFiles(target.port) });
      await fill(source, 'out', COUNT);
      await source.stop();
      await target.start();
      await source.start();
      await killDuringTransfer([source, target], target, 'in', COUNT);
      await expect.poll(() => countOn(source, 'out')).toBe(0);
      await expectExactly(target, 'in', COUNT);
    });

    it('on a bridge from it', async () => {
      await using target = await prepareBroker({ config: configFiles({ core: queuesXml('in') }) });
      await using source = await startHornetQ({ version, config: bridgeFiles(target.port) });
      await fill(source, 'out', COUNT);
      await target.start();
      await killDuringTransfer([target, source], target, 'in', COUNT);
      await expect.poll(() => countOn(source, 'out')).toBe(0);
      await expectExactly(target, 'in', COUNT);
    });
  },
);
