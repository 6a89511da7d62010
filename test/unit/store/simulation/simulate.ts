// One seed is the life of one store: several processes, each ended by a power cut, a kill or a clean stop at a step of
// the seed's choosing. Each must find the state that the one before had after some whole group of changes, and no
// earlier than the last that it confirmed.
import { createLog } from '../../../../broker/log.ts';
import { areas } from '../../../../broker/store/disk/disk.ts';
import { openStoreOn } from '../../../../broker/store/open-store.ts';
import type { StoreSettings } from '../../../../broker/store/settings.ts';
import type { Store } from '../../../../broker/store/store.ts';
import { Model, observe, TABLES } from './model.ts';
import { Random } from './random.ts';
import { Scheduler } from './scheduler.ts';
import { SimulatedDisk, type Faults } from './simulated-disk.ts';
import { Workload, type SpilledByXid } from './workload.ts';

export const silentLog = createLog('silent');

export function simulatedSettings(scheduler: Scheduler, settings: Partial<StoreSettings> = {}): StoreSettings {
  const onFatal = (error: Error) => {
    throw error;
  };
  return { clock: scheduler, defer: scheduler.defer, log: silentLog, onFatal, ...settings };
}

export class Simulation {
  readonly random: Random;
  readonly disk: SimulatedDisk;
  /** The states that the next process may find, oldest first. */
  acceptable = [new Model().describe()];
  #afterPowerCut = this.acceptable;
  readonly #spilledByXid: SpilledByXid = new Map();
  #highestId = 0;
  #fatal: Error | null = null;

  constructor(seed: number, faults: Faults = {}) {
    this.random = new Random(seed);
    this.disk = new SimulatedDisk(this.random);
    this.disk.faults = faults;
  }

  async run() {
    for (let lives = 3; lives > 0; lives--) await this.live();
    await this.#expectNothingLeft();
  }

  async live(ending = this.random.pick(['power', 'power', 'power', 'kill', 'kill-between-turns', 'close'])) {
    const { random, disk } = this;
    while (random.percent(25)) await this.#dieWhileOpening();
    const { store, scheduler, workload, model } = await this.open();
    const states = [{ ticket: store.ticket, state: model.describe() }];
    const fills = random.percent(20);
    const eagerness = random.pick([0, 20, 60])!;
    for (let left = 10 + random.below(50); left > 0; left--) {
      store.atomically(() => {
        for (let acts = random.pick([1, 1, 1, 4])!; acts > 0; acts--) workload.act();
        if (random.percent(20)) workload.setEntry(TABLES[0]!, 'left', left);
      });
      states.push({ ticket: store.ticket, state: model.describe() });
      if (random.percent(eagerness)) store.whenDurable(store.ticket, () => {});
      if (fills && random.percent(10)) this.#fillOrFree();
      for (let steps = random.pick([0, 0, 1, 3, 8])!; steps > 0; steps--) await scheduler.step();
      if (workload.failure ?? this.#fatal) throw workload.failure ?? this.#fatal;
    }
    this.#highestId = store.nextId();
    for (const area of areas) disk.directories[area].limitBytes = Infinity;
    if (ending === 'close') await scheduler.finish(store.close());
    if (ending === 'close') await scheduler.until(() => !scheduler.busy);
    if (ending === 'close' && disk.openCount > 0) throw new Error('Files were left open');
    if (ending === 'kill-between-turns') scheduler.endTurn();
    const losesNothing = ending === 'close' || (ending === 'kill-between-turns' && !fills);
    const confirmed = states.findLastIndex(({ ticket }) => ticket <= store.durableTicket);
    this.#afterPowerCut = states.slice(Math.max(confirmed, 0)).map(({ state }) => state);
    this.acceptable = this.#afterPowerCut.slice(losesNothing ? -1 : 0);
    if (ending === 'power' || ending === 'close') disk.cutPower();
  }

  /** Opens the store and checks it against the model. */
  async open() {
    const scheduler = new Scheduler(this.random);
    const store: Store = await scheduler.finish(this.#begin(scheduler));
    const recovered = store.recover();
    const { model } = await observe(store, recovered, scheduler);
    if (!this.acceptable.includes(model.describe())) {
      throw new Error(`The store holds\n${model.describe()}\nand the last confirmed state is\n${this.acceptable[0]}`);
    }
    if (store.nextId() <= this.#highestId) throw new Error('An ID came twice');
    this.acceptable = [model.describe()];
    const workload = new Workload(store, recovered, model, this.random, this.#spilledByXid);
    return { store, scheduler, model, workload };
  }

  #begin(scheduler: Scheduler) {
    const { random } = this;
    const journal = {
      fileSize: random.pick([1024, 1024, 4096])!,
      minFiles: random.pick([1, 2, 4])!,
      compactMinFiles: random.pick([0, 2, 2, 3])!,
      compactPercentage: random.pick([30, 100, 100])!,
      bufferSize: random.pick([1, 600, 100_000])!,
      maxIo: random.pick([1, 500])!,
    };
    const pageSize = random.pick([1, 600, 3000])!;
    const onFatal = (error: Error) => (this.#fatal = error);
    const settings = simulatedSettings(scheduler, { journal, pageSizeOf: () => pageSize, onFatal });
    return openStoreOn(this.disk.mount(scheduler), settings);
  }

  async #dieWhileOpening() {
    const scheduler = new Scheduler(this.random);
    this.#begin(scheduler).catch((error: Error) => (this.#fatal = error));
    for (let steps = this.random.below(25); steps > 0; steps--) await scheduler.step();
    // Whatever the process had begun without waiting for the disk runs out before it dies.
    await new Promise((resolve) => process.nextTick(resolve));
    if (this.#fatal) throw this.#fatal;
    if (this.random.percent(40)) return;
    this.disk.cutPower();
    this.acceptable = this.#afterPowerCut;
  }

  #fillOrFree() {
    const directory = this.disk.directories[this.random.pick(areas)!];
    const room = this.random.pick([-100_000, 0, 200])!;
    directory.limitBytes = directory.limitBytes === Infinity ? directory.usedBytes + room : Infinity;
  }

  async #expectNothingLeft() {
    const { store, scheduler, workload } = await this.open();
    store.atomically(() => workload.clear());
    await scheduler.finish(store.close());
    const left = [...this.disk.namesIn('paging', '.page'), ...this.disk.namesIn('largeMessages', '.body')];
    if (left.length > 0) throw new Error(`Nothing needs ${left.join(', ')}`);
  }
}

export async function simulate(seed: number, faults?: Faults) {
  try {
    await new Simulation(seed, faults).run();
  } catch (error) {
    throw new Error(`Seed ${seed} fails. Replay it with FIRST_SEED=${seed} SEEDS=1`, { cause: error });
  }
}
