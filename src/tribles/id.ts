import { randomBytes, toHex } from '../bytes/index.ts';

/** Of an entity or an attribute: 16 bytes as lower-case hex, and never all zero. */
export type Id = string;

export const ID_BYTES = 16;

const DIGITS = [...'0123456789abcdef'].map((digit) => digit.charCodeAt(0));
const VALUES = Int8Array.from({ length: 128 }, (_, code) => DIGITS.indexOf(code));
const codes = Array.from({ length: 2 * ID_BYTES }, () => 0);

export function newId(): Id {
  return toHex(randomBytes(ID_BYTES));
}

export function writeId(id: Id, into: Uint8Array, at: number): boolean {
  if (typeof id !== 'string' || id.length !== 2 * ID_BYTES) {
    return false;
  }

  // A digit that is none has the value -1, which sets every bit.
  let bits = 0;
  for (let index = 0; index < ID_BYTES; index++) {
    const byte = ((VALUES[id.charCodeAt(2 * index)] ?? -1) << 4) | (VALUES[id.charCodeAt(2 * index + 1)] ?? -1);
    into[at + index] = byte;
    bits |= byte;
  }

  return bits > 0;
}

export function readId(bytes: Uint8Array, at: number): Id {
  for (let index = 0; index < ID_BYTES; index++) {
    const byte = bytes[at + index] ?? 0;
    codes[2 * index] = DIGITS[byte >>> 4] ?? 0;
    codes[2 * index + 1] = DIGITS[byte & 15] ?? 0;
  }

  return String.fromCharCode(...codes);
}
