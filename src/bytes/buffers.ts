/** Fresh memory costs more than hashing or encrypting it, so large buffers are used again, and others are freed at once. */

import { KiB, MiB } from '../limits/index.ts';

/** Room for a segment with the rest of the one before, for its sealed chunks, or for a pack. */
export const SLAB_BYTES = 4 * MiB + 640 * KiB;
const MOST_SPARE = 6;
const IDLE_MILLISECONDS = 2000;

const spare: ArrayBuffer[] = [];
let nowhere: MessagePort | undefined;
let clearing: ReturnType<typeof setTimeout> | undefined;

/** It holds whatever it held before. */
export function takeSlab(): Uint8Array<ArrayBuffer> {
  return new Uint8Array(spare.pop() ?? new ArrayBuffer(SLAB_BYTES));
}

/** Gives back the slab that these bytes lie in, if they lie in one. No view of it may be used afterwards. */
export function recycle(bytes: Uint8Array | undefined): void {
  const buffer = bytes?.buffer.byteLength === SLAB_BYTES ? bytes.buffer : undefined;
  if (buffer instanceof ArrayBuffer && spare.length < MOST_SPARE && !spare.includes(buffer)) {
    spare.push(buffer);
    clearTimeout(clearing);
    clearing = setTimeout(() => spare.splice(0), IDLE_MILLISECONDS);
    Object(clearing).unref?.();
  }
}

/**
 * Frees the whole buffer behind these bytes without waiting for the collector, by sending it to a port that is closed.
 * `transfer(0)` would not do: in Chromium a buffer that a web API has seen lives on, and the collector then no longer counts it.
 */
export function release({ buffer, length }: Uint8Array): void {
  if (buffer instanceof ArrayBuffer && length >= 16 * KiB) {
    nowhere ??= closedPort();
    nowhere.postMessage(null, [buffer]);
  }
}

function closedPort(): MessagePort {
  const { port1, port2 } = new MessageChannel();
  port2.close();
  return port1;
}
