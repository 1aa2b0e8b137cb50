/** Fresh memory costs more than hashing or encrypting it, so large buffers are used again, and others are freed at once. */

import { KiB, MiB } from '../limits/index.ts';

/** Room for a segment with the rest of the one before, for its sealed chunks, or for a pack. */
export const SLAB_BYTES = 4 * MiB + 640 * KiB;
const MOST_SPARE = 6;
const IDLE_MILLISECONDS = 2000;

const spare: ArrayBuffer[] = [];
let clearing: ReturnType<typeof setTimeout> | undefined;

/** It holds whatever it held before. */
export function takeSlab(): Uint8Array<ArrayBuffer> {
  return new Uint8Array(spare.pop() ?? new ArrayBuffer(SLAB_BYTES));
}

export function isInSlab(bytes: Uint8Array): boolean {
  return bytes.buffer.byteLength === SLAB_BYTES;
}

/** Gives back the slab that these bytes lie in, if they lie in one. No view of it may be used afterwards. */
export function recycle(bytes: Uint8Array | undefined): void {
  const buffer = bytes && isInSlab(bytes) ? bytes.buffer : undefined;
  if (buffer instanceof ArrayBuffer && spare.length < MOST_SPARE && !spare.includes(buffer)) {
    spare.push(buffer);
    clearTimeout(clearing);
    clearing = setTimeout(() => spare.splice(0), IDLE_MILLISECONDS);
    Object(clearing).unref?.();
  }
}

/** Frees the whole buffer behind these bytes without waiting for the collector, where the platform can. */
export function release({ buffer, length }: Uint8Array): void {
  if (buffer instanceof ArrayBuffer && length >= 16 * KiB) {
    buffer.transfer?.(0);
  }
}
