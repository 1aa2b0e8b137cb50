/**
 * A pack is sealed objects end to end, then random padding. Without its index it looks like noise of a rounded size.
 * Its name is the SHA-256 of the hashes of its 64 KiB blocks. It is stored with those hashes after it.
 */

import { sha256 } from '@noble/hashes/sha2.js';
import * as v from 'valibot';
import { concat, countSchema, fillRandom, fixedBytes, NO_BYTES, sameBytes } from '../bytes/index.ts';
import { digest } from '../crypto/index.ts';
import { KiB, LIMITS, MiB } from '../limits/index.ts';

export const BLOCK_BYTES = 64 * KiB;
export const PACK_BYTES = 4 * MiB;

const HASH_BYTES = 32;
/** Padmé hides little in very small sizes. */
const LEAST_PACK_BYTES = 1 * KiB;

/** What a manifest says of a pack that it adds. */
export const pinSchema = v.object({
  name: fixedBytes(HASH_BYTES),
  size: v.pipe(countSchema, v.minValue(1), v.maxValue(LIMITS.packBytes)),
  kind: v.picklist(['data', 'metadata']),
});

export type Pin = v.InferOutput<typeof pinSchema>;

/** Padmé (Nikitin et al., 2019): a size then leaks O(log log n) bits, for at most 12% more bytes. */
export function paddedSize(size: number): number {
  const length = Math.max(size, LEAST_PACK_BYTES);
  const exponent = 31 - Math.clz32(length);
  const step = 2 ** (exponent - (32 - Math.clz32(exponent)));
  return Math.ceil(length / step) * step;
}

export function blockCount({ size }: { readonly size: number }): number {
  return Math.ceil(size / BLOCK_BYTES);
}

export function storedSize(pack: { readonly size: number }): number {
  return pack.size + HASH_BYTES * blockCount(pack);
}

/** `room` is a buffer that already starts with the first of the parts, and may be used if it is large enough. */
export async function buildPack(
  kind: Pin['kind'],
  parts: readonly Uint8Array[],
  trailer: Uint8Array = NO_BYTES,
  room?: Uint8Array<ArrayBuffer>,
): Promise<{ pin: Pin; stored: Uint8Array }> {
  const size = paddedSize(parts.reduce((sum, part) => sum + part.length, trailer.length));
  const fits = room !== undefined && room.length >= storedSize({ size });
  const stored = fits ? room.subarray(0, storedSize({ size })) : new Uint8Array(storedSize({ size }));

  let offset = 0;
  for (const part of parts) {
    stored.set(fits && offset === 0 && part === parts[0] ? NO_BYTES : part, offset);
    offset += part.length;
  }

  fillRandom(stored.subarray(offset, size - trailer.length));
  stored.set(trailer, size - trailer.length);

  const hashes = await hashBlocks(stored.subarray(0, size));
  stored.set(hashes, size);
  return { pin: { name: sha256(hashes), size, kind }, stored };
}

export function checkBlockHashes(pin: Pin, hashes: Uint8Array): boolean {
  return hashes.length === HASH_BYTES * blockCount(pin) && sameBytes(sha256(hashes), pin.name);
}

/** `hashes` must have passed `checkBlockHashes`. */
export async function checkBlock(pin: Pin, hashes: Uint8Array, index: number, block: Uint8Array): Promise<boolean> {
  const expected = hashes.subarray(HASH_BYTES * index, HASH_BYTES * (index + 1));
  const length = Math.min(BLOCK_BYTES, pin.size - BLOCK_BYTES * index);
  return block.length === length && sameBytes(await digest(block), expected);
}

export async function checkStoredPack(pin: Pin, stored: Uint8Array): Promise<boolean> {
  const hashes = stored.subarray(pin.size);
  return checkBlockHashes(pin, hashes) && sameBytes(await hashBlocks(stored.subarray(0, pin.size)), hashes);
}

async function hashBlocks(pack: Uint8Array): Promise<Uint8Array> {
  const hashes = Array.from({ length: blockCount({ size: pack.length }) }, (_, index) =>
    digest(pack.subarray(BLOCK_BYTES * index, BLOCK_BYTES * (index + 1))),
  );

  return concat(await Promise.all(hashes));
}

export function endsInHashesOf(pin: Pin, stored: Uint8Array): boolean {
  return stored.length === storedSize(pin) && checkBlockHashes(pin, stored.subarray(pin.size));
}

/** Of two bad copies, each block that either has right. Where both have lost their hashes, the longer. */
export async function bestOf(pin: Pin, first: Uint8Array, second: Uint8Array): Promise<Uint8Array> {
  const whole = [first, second].find((copy) => endsInHashesOf(pin, copy));
  if (!whole) {
    return second.length > first.length ? second : first;
  }

  const [best, other] = [Uint8Array.from(whole), whole === first ? second : first];
  for (let index = 0; index < blockCount(pin); index++) {
    const block = other.subarray(index * BLOCK_BYTES, Math.min(pin.size, (index + 1) * BLOCK_BYTES));
    if (await checkBlock(pin, whole.subarray(pin.size), index, block)) {
      best.set(block, index * BLOCK_BYTES);
    }
  }

  return best;
}
