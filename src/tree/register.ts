/** A register holds the values that no write has replaced: one, or one for each concurrent writer. */

import { ByteReader, type ByteString, ByteWriter, compareStrings } from '../bytes/index.ts';
import { STAMP_BYTES } from '../crypto/index.ts';

/** The commit that wrote a value. */
export interface Stamp {
  readonly stamp: ByteString;
  readonly height: number;
}

export interface Stamped extends Stamp {
  /** Readers take the fields that they know from the front, so later releases can append more. */
  readonly bytes: Uint8Array;
}

/** Sorts the latest first. No clock is involved, so every device agrees. */
export function byLatest(left: Stamp, right: Stamp): number {
  return right.height - left.height || compareStrings(right.stamp, left.stamp);
}

/** Undefined for no values, which deletes the key. */
export function encodeRegister(values: readonly Stamped[]): Uint8Array | undefined {
  const writer = new ByteWriter();
  for (const { stamp, height, bytes } of values.toSorted(byLatest)) {
    writer.byteString(stamp).varint(height).sizedBytes(bytes);
  }

  return values.length > 0 ? writer.finish() : undefined;
}

/** The latest first. */
export function decodeRegister(bytes: Uint8Array | undefined): Stamped[] {
  const values: Stamped[] = [];
  const reader = bytes && new ByteReader(bytes, 'An entry in the list of files');

  while (reader && !reader.done) {
    const value = { stamp: reader.byteString(STAMP_BYTES), height: reader.varint(), bytes: reader.sizedBytes() };
    const previous = values.at(-1);
    reader.expect(!previous || byLatest(previous, value) < 0);
    values.push(value);
  }

  return values;
}
