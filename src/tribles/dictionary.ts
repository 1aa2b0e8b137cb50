import { compareWords, copyWords, hashWords, sortKeys, TRIBLE_WORDS } from './words.ts';

export const ABSENT = -1;

/** Random, so that nobody can prepare keys that collide. */
export const HASH_SEED = Math.floor(Math.random() * 2 ** 31);

/** The distinct entities, attributes or values of a segment, sorted. A key's rank then stands for it, and keeps its order. */
export class Dictionary {
  readonly width: number;
  readonly size: number;
  readonly words: Uint32Array;

  /** Open addressing: a rank plus one, or zero. */
  readonly #slots: Uint32Array;

  private constructor(words: Uint32Array, width: number) {
    this.width = width;
    this.size = words.length / width;
    this.words = words;
    this.#slots = tableFor(this.size);

    for (let rank = 0; rank < this.size; rank++) {
      this.#slots[this.#slotOf(words, rank * width)] = rank + 1;
    }
  }

  /** Of the keys at `start` in each trible. Also gives each trible's rank. */
  static of(tribles: Uint32Array, start: number, width: number): { dictionary: Dictionary; ranks: Uint32Array } {
    const count = tribles.length / TRIBLE_WORDS;
    const firsts = firstOccurrences(tribles, start, width);

    const distinct = new Uint32Array(count);
    let size = 0;
    for (let row = 0; row < count; row++) {
      if (firsts[row] === row) {
        distinct[size++] = row * TRIBLE_WORDS + start;
      }
    }

    sortKeys(tribles, distinct.subarray(0, size), width);

    const words = new Uint32Array(size * width);
    const ranks = new Uint32Array(count);
    for (let rank = 0; rank < size; rank++) {
      const offset = distinct[rank] ?? 0;
      copyWords(tribles, offset, words, rank * width, width);
      ranks[(offset - start) / TRIBLE_WORDS] = rank;
    }

    for (let row = 0; row < count; row++) {
      ranks[row] = ranks[firsts[row] ?? 0] ?? 0;
    }

    return { dictionary: new Dictionary(words, width), ranks };
  }

  rankOf(key: Uint32Array, at: number): number {
    return (this.#slots[this.#slotOf(key, at)] ?? 0) - 1;
  }

  /** How many keys are less than this one, or with `orEqual`, not greater. */
  countBelow(key: Uint32Array, orEqual: boolean): number {
    let [low, high] = [0, this.size];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (compareWords(this.words, middle * this.width, key, 0, this.width) < Number(orEqual)) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }

    return low;
  }

  /** Where the key is, or would go. */
  #slotOf(key: Uint32Array, at: number): number {
    const { width, words } = this;
    const mask = this.#slots.length - 1;

    for (let slot = hashWords(key, at, width, HASH_SEED) & mask; ; slot = (slot + 1) & mask) {
      const held = this.#slots[slot] ?? 0;
      if (held === 0 || compareWords(words, (held - 1) * width, key, at, width) === 0) {
        return slot;
      }
    }
  }
}

function tableFor(size: number): Uint32Array {
  return new Uint32Array(2 ** Math.ceil(Math.log2(1.5 * size + 1)));
}

/** For each trible, the first that has the same key. */
function firstOccurrences(tribles: Uint32Array, start: number, width: number): Uint32Array {
  const firsts = new Uint32Array(tribles.length / TRIBLE_WORDS);
  const slots = tableFor(firsts.length);
  const mask = slots.length - 1;

  for (let row = 0; row < firsts.length; row++) {
    const at = row * TRIBLE_WORDS + start;
    let slot = hashWords(tribles, at, width, HASH_SEED) & mask;
    while (slots[slot] && compareWords(tribles, ((slots[slot] ?? 0) - 1) * TRIBLE_WORDS + start, tribles, at, width)) {
      slot = (slot + 1) & mask;
    }

    slots[slot] ||= row + 1;
    firsts[row] = (slots[slot] ?? 0) - 1;
  }

  return firsts;
}
