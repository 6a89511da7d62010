import type { StoreSettings } from '../../../broker/store/settings.ts';
import { openStoreOn } from '../../../broker/store/open-store.ts';
import type { Store } from '../../../broker/store/store.ts';
import { makeMessage, type Shape } from './simulation/messages.ts';
import { readAll } from './simulation/model.ts';
import { Random } from './simulation/random.ts';
import { Scheduler } from './simulation/scheduler.ts';
import { simulatedSettings } from './simulation/simulate.ts';
import { SimulatedDisk } from './simulation/simulated-disk.ts';

/** One store on a simulated disk, driven by hand. */
export class Rig {
  readonly random = new Random(1);
  readonly disk = new SimulatedDisk(this.random);
  readonly fatal: Error[] = [];
  scheduler = new Scheduler(this.random);
  store!: Store;
  readonly #settings: Partial<StoreSettings>;

  constructor(settings: Partial<StoreSettings> = {}) {
    const onFatal = (error: Error) => this.fatal.push(error);
    this.#settings = { onFatal, ...settings, journal: { fileSize: 4096, ...settings.journal } };
  }

  /** Whatever ran before is as good as killed. */
  async open() {
    this.scheduler = new Scheduler(this.random);
    const opening = openStoreOn(this.disk.mount(this.scheduler), simulatedSettings(this.scheduler, this.#settings));
    this.store = await this.scheduler.finish(opening);
    return this;
  }

  queue(name = 'q') {
    const id = this.store.nextId();
    this.store.putQueue({ id, name, address: name, filter: null, configured: false });
    return id;
  }

  add(queueIds: number[], shape?: Shape) {
    const message = makeMessage(this.store, shape);
    this.store.add(message, queueIds);
    message.large?.release();
    return message.id;
  }

  page(queueIds: number[], shape?: Shape) {
    const message = makeMessage(this.store, shape);
    const position = this.store.page(message, queueIds);
    message.large?.release();
    return { id: message.id, position };
  }

  durable() {
    return this.scheduler.finish(new Promise<void>((resolve) => this.store.whenDurable(this.store.ticket, resolve)));
  }

  /** Gives everything in the background time to finish. */
  async rest() {
    const until = this.scheduler.now() + 3000;
    await this.scheduler.until(() => this.scheduler.now() > until && !this.scheduler.busy);
  }

  close() {
    return this.scheduler.finish(this.store.close());
  }

  async pagedIds(queueId: number) {
    return (await readAll(this.store, queueId, this.scheduler)).map(({ message }) => message.id);
  }
}

export const openRig = (settings?: Partial<StoreSettings>) => new Rig(settings).open();
