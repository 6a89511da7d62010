import { Duplex } from 'node:stream';
import { splitHead, type HttpHead } from './head.ts';

const NOTHING = Buffer.alloc(0);

/** Either end of HornetQ's HTTP tunnel. What it reads is the bodies of the other end's messages, joined. */
export abstract class Tunnel extends Duplex {
  protected readonly carrier: Duplex;
  #partialHead: Buffer = NOTHING;
  #bodyBytesLeft = 0;

  constructor(carrier: Duplex) {
    super({ allowHalfOpen: false });
    this.carrier = carrier;
    carrier.on('data', (chunk: Buffer) => {
      try {
        this.#receive(chunk);
      } catch (error) {
        carrier.pause();
        this.onBadMessage(error as Error);
      }
    });
    carrier.on('close', () => {
      // What has arrived is still read, as it would be from a socket.
      if (this.readableLength > 0 && this.readableFlowing) this.once('end', () => this.destroy()).push(null);
      else this.destroy();
    });
    carrier.resume();
  }

  /** May throw, to refuse the message. */
  protected abstract onHead(head: HttpHead): void;

  protected abstract onBadMessage(error: Error): void;

  override _read(): void {
    this.carrier.resume();
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.carrier.destroy();
    done(error);
  }

  #receive(chunk: Buffer): void {
    let bytes = this.#partialHead.length > 0 ? Buffer.concat([this.#partialHead, chunk]) : chunk;
    while (bytes.length > 0 && !this.destroyed) {
      if (this.#bodyBytesLeft > 0) {
        const body = bytes.subarray(0, this.#bodyBytesLeft);
        bytes = bytes.subarray(body.length);
        this.#bodyBytesLeft -= body.length;
        if (!this.push(body)) this.carrier.pause();
        continue;
      }
      const split = splitHead(bytes);
      if (!split) break;
      this.onHead(split.head);
      this.#bodyBytesLeft = split.head.bodyBytes;
      bytes = split.rest;
    }
    // Even an empty slice would keep the whole read in memory.
    this.#partialHead = bytes.length > 0 ? bytes : NOTHING;
  }
}
