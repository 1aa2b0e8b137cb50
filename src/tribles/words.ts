/** Inside a set, bytes are held as big-endian 32-bit words, which compare as the bytes do in a quarter of the steps. */

export const ID_WORDS = 4;
export const VALUE_WORDS = 8;
export const TRIBLE_WORDS = 16;

export function loadWords(bytes: Uint8Array, from: number, words: Uint32Array, to: number, count: number): void {
  for (let word = 0, at = from; word < count; word++, at += 4) {
    words[to + word] =
      ((bytes[at] ?? 0) << 24) | ((bytes[at + 1] ?? 0) << 16) | ((bytes[at + 2] ?? 0) << 8) | (bytes[at + 3] ?? 0);
  }
}

export function storeWords(words: Uint32Array, from: number, bytes: Uint8Array, to: number, count: number): void {
  for (let word = 0, at = to; word < count; word++, at += 4) {
    const value = words[from + word] ?? 0;
    bytes[at] = value >>> 24;
    bytes[at + 1] = value >>> 16;
    bytes[at + 2] = value >>> 8;
    bytes[at + 3] = value;
  }
}

/** For runs too short for `set` and a subarray to pay. */
export function copyWords(source: Uint32Array, from: number, target: Uint32Array, to: number, count: number): void {
  for (let word = 0; word < count; word++) {
    target[to + word] = source[from + word] ?? 0;
  }
}

export function compareWords(left: Uint32Array, at: number, right: Uint32Array, to: number, count: number): number {
  for (let word = 0; word < count; word++) {
    const ours = left[at + word] ?? 0;
    const theirs = right[to + word] ?? 0;
    if (ours !== theirs) {
      return ours < theirs ? -1 : 1;
    }
  }

  return 0;
}

/** For hash tables and fingerprints, with MurmurHash3's finaliser as the step. It is not cryptographic. */
export function hashWords(words: Uint32Array, at: number, count: number, seed: number): number {
  let hash = seed | 0;
  for (let word = 0; word < count; word++) {
    hash ^= words[at + word] ?? 0;
    hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
    hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  }

  return hash ^ (hash >>> 16);
}

const SHORT_RUN = 24;
/** Which half of a 64-bit integer is the high one. */
const HIGH = new Uint32Array(BigUint64Array.of(1n).buffer)[0] ?? 1;

/** Sorts the offsets of keys that are `width` words long, a word at a time, with the engine's own numeric sort. */
export function sortKeys(words: Uint32Array, offsets: Uint32Array, width: number): void {
  const pairs = new BigUint64Array(offsets.length > SHORT_RUN ? offsets.length : 0);
  const halves = new Uint32Array(pairs.buffer);

  function sort(start: number, end: number, word: number): void {
    if (end - start <= SHORT_RUN) {
      insertionSort(words, offsets, start, end, width);
      return;
    }

    for (let index = start; index < end; index++) {
      halves[2 * index + HIGH] = words[(offsets[index] ?? 0) + word] ?? 0;
      halves[2 * index + 1 - HIGH] = offsets[index] ?? 0;
    }

    pairs.subarray(start, end).sort();
    for (let index = start; index < end; index++) {
      offsets[index] = halves[2 * index + 1 - HIGH] ?? 0;
    }

    for (let first = start, next = start; first < end && word + 1 < width; first = next) {
      while (next < end && halves[2 * next + HIGH] === halves[2 * first + HIGH]) {
        next++;
      }

      sort(first, next, word + 1);
    }
  }

  sort(0, offsets.length, 0);
}

function insertionSort(words: Uint32Array, offsets: Uint32Array, start: number, end: number, width: number): void {
  for (let index = start + 1; index < end; index++) {
    const offset = offsets[index] ?? 0;
    let place = index;
    for (; place > start && compareWords(words, offsets[place - 1] ?? 0, words, offset, width) > 0; place--) {
      offsets[place] = offsets[place - 1] ?? 0;
    }

    offsets[place] = offset;
  }
}
