/** The built-in encodings. Each but the hashes keeps order: of two values, the lesser has the lesser bytes. */

import { sha256 } from '@noble/hashes/sha2.js';
import { fromHex, fromUtf8, sameBytes, toHex, utf8 } from '../bytes/index.ts';
import { damaged, HoldfastError } from '../errors/index.ts';
import { Encoding, VALUE_BYTES } from './encoding.ts';
import { ID_BYTES, type Id, readId, writeId } from './id.ts';
import { isZero, readSigned, readWhole, writeSigned, writeWhole } from './integers.ts';

export interface Interval {
  readonly start: Date;
  readonly end: Date;
}

/** Holds blobs by the hex of their SHA-256. A `Map` serves. */
export interface BlobStore {
  get(handle: string): Uint8Array | undefined;
  set(handle: string, blob: Uint8Array): unknown;
}

const HALF = VALUE_BYTES / 2;
const SIGN = 1n << 255n;
const double = new DataView(new ArrayBuffer(8));
const encoder = new TextEncoder();
/** One array of each length, so that reading a string allocates nothing else. */
const CODES = Array.from({ length: VALUE_BYTES + 1 }, (_, length) => Array.from({ length }, () => 0));

const id = new Encoding<Id>('id (32 lower-case hex digits, not all zero)', {
  write: (value, into) => writeId(value, into, ID_BYTES),
  read: (bytes) => (isZero(bytes, 0, ID_BYTES) && !isZero(bytes, ID_BYTES) ? readId(bytes, ID_BYTES) : undefined),
});

const boolean = new Encoding<boolean>('boolean', {
  write: (value, into) => typeof value === 'boolean' && writeWhole(Number(value), into),
  read: (bytes) => [false, true][readWhole(bytes) ?? -1],
});

const unsigned = new Encoding<number>('unsigned integer', { write: writeWhole, read: readWhole });
const signed = new Encoding<number>('signed integer', { write: writeSigned, read: readSigned });

const bigUnsigned = new Encoding<bigint>('unsigned bigint of 256 bits', { write: writeBig, read: readBig });

const bigSigned = new Encoding<bigint>('signed bigint of 256 bits', {
  write: (value, into) => typeof value === 'bigint' && writeBig(value + SIGN, into),
  read: (bytes) => readBig(bytes) - SIGN,
});

/** IEEE 754 with the sign flipped, and for a negative number all the rest too. Both zeros are one value. */
const float = new Encoding<number>('float', {
  write(value, into) {
    if (typeof value !== 'number' || Number.isNaN(value)) {
      return false;
    }

    double.setFloat64(0, value + 0);
    for (let index = 0; index < 8; index++) {
      into[index] = double.getUint8(index) ^ flipOf(value < 0, index);
    }

    return true;
  },

  read(bytes) {
    for (let index = 0; index < 8; index++) {
      double.setUint8(index, (bytes[index] ?? 0) ^ flipOf((bytes[0] ?? 0) < 0x80, index));
    }

    const value = double.getFloat64(0);
    return isZero(bytes, 8) && !Number.isNaN(value) && !Object.is(value, -0) ? value : undefined;
  },
});

const shortString = new Encoding<string>('short string (at most 32 bytes of UTF-8, with no NUL)', {
  write: (value, into) =>
    typeof value === 'string' && (writeAscii(value, into) || (isPlain(value) && writeUtf8(value, into))),

  read(bytes) {
    let length = 0;
    let bits = 0;
    for (; length < VALUE_BYTES && bytes[length]; length++) {
      bits |= bytes[length] ?? 0;
    }

    if (!isZero(bytes, length)) {
      return undefined;
    }

    return bits < 0x80 ? readAscii(bytes, length) : readUtf8(bytes.slice(0, length));
  },
});

const time = new Encoding<Date>('time', {
  write: (value, into) => value instanceof Date && writeSigned(value.getTime(), into),
  read: (bytes) => dateOf(readSigned(bytes)),
});

/** By start, and then by end. */
const interval = new Encoding<Interval>('interval (two times, the start not after the end)', {
  write: (value, into) =>
    value?.start instanceof Date &&
    value.end instanceof Date &&
    value.start <= value.end &&
    writeSigned(value.start.getTime(), into, 0, HALF) &&
    writeSigned(value.end.getTime(), into, HALF),

  read(bytes) {
    const [start, end] = [dateOf(readSigned(bytes, 0, HALF)), dateOf(readSigned(bytes, HALF))];
    return start && end && start <= end ? { start, end } : undefined;
  },
});

const hash = new Encoding<Uint8Array>('hash of 32 bytes', {
  write: (value, into) => value instanceof Uint8Array && value.length === VALUE_BYTES && fill(into, value),
  read: (bytes) => bytes.slice(),
});

/** For bytes of any length. The trible has their SHA-256, and encoding puts them in the store. */
function handle(blobs: BlobStore): Encoding<Uint8Array> {
  return new Encoding('handle', {
    write: (value, into) => value instanceof Uint8Array && putBlob(blobs, value.slice(), into),
    read: (bytes) => getBlob(blobs, bytes).slice(),
  });
}

/** The same, for text. */
function longString(blobs: BlobStore): Encoding<string> {
  return new Encoding('long string', {
    write: (value, into) => typeof value === 'string' && value.isWellFormed() && putBlob(blobs, utf8(value), into),
    read: (bytes) => readUtf8(getBlob(blobs, bytes)),
  });
}

export const encodings = {
  id,
  boolean,
  unsigned,
  signed,
  bigUnsigned,
  bigSigned,
  float,
  shortString,
  time,
  interval,
  hash,
  handle,
  longString,
} as const;

function putBlob(blobs: BlobStore, blob: Uint8Array, into: Uint8Array): boolean {
  const digest = sha256(blob);
  blobs.set(toHex(digest), blob);
  return fill(into, digest);
}

function getBlob(blobs: BlobStore, digest: Uint8Array): Uint8Array {
  const blob = blobs.get(toHex(digest));
  if (!blob) {
    throw new HoldfastError('NOT_FOUND', `The blob store lacks the blob ${toHex(digest)}.`);
  }

  if (!sameBytes(sha256(blob), digest)) {
    throw damaged('A blob');
  }

  return blob;
}

function fill(into: Uint8Array, bytes: Uint8Array): boolean {
  into.set(bytes);
  return true;
}

function writeBig(value: bigint, into: Uint8Array): boolean {
  const fits = typeof value === 'bigint' && value >= 0n && value < 2n * SIGN;
  return fits && fill(into, fromHex(value.toString(16).padStart(2 * VALUE_BYTES, '0')));
}

function readBig(bytes: Uint8Array): bigint {
  return BigInt(`0x${toHex(bytes)}`);
}

function flipOf(isNegative: boolean, index: number): number {
  if (isNegative) {
    return 0xff;
  }

  return index === 0 ? 0x80 : 0;
}

/** Several times quicker than `TextEncoder` at this length. */
function writeAscii(text: string, into: Uint8Array): boolean {
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    if (code === 0 || code >= 0x80 || index >= VALUE_BYTES) {
      return false;
    }

    into[index] = code;
  }

  return true;
}

function readAscii(bytes: Uint8Array, length: number): string {
  const codes = CODES[length] ?? [];
  for (let index = 0; index < length; index++) {
    codes[index] = bytes[index] ?? 0;
  }

  return String.fromCharCode(...codes);
}

function isPlain(text: string): boolean {
  return text.isWellFormed() && !text.includes('\0');
}

function writeUtf8(text: string, into: Uint8Array): boolean {
  return encoder.encodeInto(text, into).read === text.length;
}

function readUtf8(bytes: Uint8Array): string | undefined {
  try {
    return fromUtf8(bytes);
  } catch {
    return undefined;
  }
}

function dateOf(milliseconds: number | undefined): Date | undefined {
  const date = new Date(milliseconds ?? Number.NaN);
  return Number.isNaN(date.getTime()) ? undefined : date;
}
