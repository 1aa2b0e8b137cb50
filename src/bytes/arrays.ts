export { bytesToHex as toHex, hexToBytes as fromHex } from '@noble/hashes/utils.js';

/** One character per byte. Such strings compare bytewise with `<`, and serve as `Map` keys. */
export type ByteString = string;

export const NO_BYTES: Uint8Array = new Uint8Array(0);

const encoder = new TextEncoder();
// A leading U+FEFF is part of a name, so the decoder must not drop it.
const decoder = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });
const ASCII = /^[ -~]*$/;

export function utf8(text: string): Uint8Array {
  return encoder.encode(text);
}

export function fromUtf8(bytes: Uint8Array): string {
  return decoder.decode(bytes);
}

/** For keys and ids. The bytes become call arguments, so a few thousand is the most. */
export function toByteString(bytes: Uint8Array): ByteString {
  return Reflect.apply(String.fromCharCode, undefined, bytes);
}

export function fromByteString(text: ByteString): Uint8Array {
  const bytes = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index++) {
    bytes[index] = text.charCodeAt(index);
  }

  return bytes;
}

export function isAscii(text: string): boolean {
  return ASCII.test(text);
}

export function textToByteString(text: string): ByteString {
  return ASCII.test(text) ? text : toByteString(utf8(text));
}

export function byteStringToText(bytes: ByteString): string {
  return ASCII.test(bytes) ? bytes : fromUtf8(fromByteString(bytes));
}

export function concat(parts: readonly Uint8Array[]): Uint8Array<ArrayBuffer> {
  const whole = new Uint8Array(parts.reduce((sum, part) => sum + part.length, 0));

  let offset = 0;
  for (const part of parts) {
    whole.set(part, offset);
    offset += part.length;
  }

  return whole;
}

/** Not constant-time: for public values. */
export function compareBytes(left: Uint8Array, right: Uint8Array): number {
  const shared = Math.min(left.length, right.length);
  for (let index = 0; index < shared; index++) {
    const difference = (left[index] ?? 0) - (right[index] ?? 0);
    if (difference !== 0) {
      return difference;
    }
  }

  return left.length - right.length;
}

export function sameBytes(left: Uint8Array, right: Uint8Array): boolean {
  return left.length === right.length && compareBytes(left, right) === 0;
}

/** Code unit order, which unlike `localeCompare` is the same on every device. */
export function compareStrings(left: string, right: string): number {
  if (left === right) {
    return 0;
  }

  return left < right ? -1 : 1;
}

export function commonPrefixLength(left: ByteString, right: ByteString): number {
  let length = 0;
  while (length < left.length && left.charCodeAt(length) === right.charCodeAt(length)) {
    length++;
  }

  return length;
}

export function randomBytes(length: number): Uint8Array {
  return fillRandom(new Uint8Array(length));
}

export function fillRandom(target: Uint8Array<ArrayBuffer>): Uint8Array {
  const mostPerCall = 65_536;
  for (let offset = 0; offset < target.length; offset += mostPerCall) {
    crypto.getRandomValues(target.subarray(offset, offset + mostPerCall));
  }

  return target;
}

function isUnshared(bytes: Uint8Array): bytes is Uint8Array<ArrayBuffer> {
  return bytes.buffer instanceof ArrayBuffer;
}

/** Web APIs refuse views of shared memory. This copies only those. */
export function unshared(bytes: Uint8Array): Uint8Array<ArrayBuffer> {
  return isUnshared(bytes) ? bytes : new Uint8Array(bytes);
}
