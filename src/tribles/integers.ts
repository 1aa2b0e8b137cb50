/** Safe integers in a range of bytes, big-endian, with no `bigint` on the way. */

/** A safe integer has 53 bits. */
const SIGNIFICANT_BYTES = 7;

export function isZero(bytes: Uint8Array, start: number, end = bytes.length): boolean {
  let bits = 0;
  for (let index = start; index < end; index++) {
    bits |= bytes[index] ?? 0;
  }

  return bits === 0;
}

export function writeWhole(value: number, into: Uint8Array, end = into.length): boolean {
  if (!Number.isSafeInteger(value) || value < 0) {
    return false;
  }

  for (let index = end - 1, rest = value; rest > 0; index--, rest = Math.floor(rest / 256)) {
    into[index] = rest % 256;
  }

  return true;
}

export function readWhole(bytes: Uint8Array): number | undefined {
  return readTail(bytes, 0, bytes.length, 0);
}

/** Two's complement with the top bit flipped, so that negative numbers come first. */
export function writeSigned(value: number, into: Uint8Array, start = 0, end = into.length): boolean {
  if (!Number.isSafeInteger(value)) {
    return false;
  }

  writeWhole(value < 0 ? -value - 1 : value, into, end);
  for (let index = start; value < 0 && index < end; index++) {
    into[index] = ~(into[index] ?? 0);
  }

  into[start] = value < 0 ? 0x7f : 0x80;
  return true;
}

export function readSigned(bytes: Uint8Array, start = 0, end = bytes.length): number | undefined {
  if (bytes[start] === 0x80) {
    return readTail(bytes, start + 1, end, 0);
  }

  const complement = bytes[start] === 0x7f ? readTail(bytes, start + 1, end, 0xff) : undefined;
  return complement !== undefined && complement < Number.MAX_SAFE_INTEGER ? -complement - 1 : undefined;
}

function readTail(bytes: Uint8Array, start: number, end: number, flip: number): number | undefined {
  let above = 0;
  for (let index = start; index < end - SIGNIFICANT_BYTES; index++) {
    above |= (bytes[index] ?? 0) ^ flip;
  }

  let value = 0;
  for (let index = end - SIGNIFICANT_BYTES; index < end; index++) {
    value = value * 256 + ((bytes[index] ?? 0) ^ flip);
  }

  return above === 0 && Number.isSafeInteger(value) ? value : undefined;
}
