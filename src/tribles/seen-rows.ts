import type { Slot } from './binding.ts';
import { HASH_SEED } from './dictionary.ts';
import { compareWords, copyWords, hashWords, VALUE_WORDS } from './words.ts';

/** The answers that a query has given, where it could give one twice. Strings in a `Set` would double its time. */
export class SeenRows {
  readonly #slots: readonly Slot[];
  readonly #width: number;
  #words: Uint32Array;
  /** Open addressing, with each row's hash and then its number plus one. */
  #table = new Int32Array(2 * 64);
  #count = 0;

  constructor(slots: readonly Slot[]) {
    this.#slots = slots;
    this.#width = slots.length * VALUE_WORDS;
    this.#words = new Uint32Array(32 * this.#width);
  }

  /** Notes what the slots hold now. False if that was seen before. */
  add(): boolean {
    const width = this.#width;
    if (4 * this.#count >= this.#table.length) {
      this.#grow();
    }

    const words = this.#words;
    const table = this.#table;
    const at = this.#count * width;
    let end = at;
    for (const slot of this.#slots) {
      copyWords(slot.words, 0, words, end, VALUE_WORDS);
      end += VALUE_WORDS;
    }

    const hash = hashWords(words, at, width, HASH_SEED);
    let place = firstPlace(table, hash);
    for (; table[place + 1]; place = nextPlace(table, place)) {
      if (table[place] === hash && compareWords(words, ((table[place + 1] ?? 0) - 1) * width, words, at, width) === 0) {
        return false;
      }
    }

    table[place] = hash;
    table[place + 1] = ++this.#count;
    return true;
  }

  #grow(): void {
    const [old, words] = [this.#table, this.#words];
    const table = new Int32Array(4 * old.length);
    this.#table = table;
    this.#words = new Uint32Array(4 * words.length);
    this.#words.set(words);

    for (let from = 0; from < old.length; from += 2) {
      let place = firstPlace(table, old[from] ?? 0);
      while (old[from + 1] && table[place + 1]) {
        place = nextPlace(table, place);
      }

      if (old[from + 1]) {
        table[place] = old[from] ?? 0;
        table[place + 1] = old[from + 1] ?? 0;
      }
    }
  }
}

function firstPlace(table: Int32Array, hash: number): number {
  return (hash << 1) & (table.length - 1);
}

function nextPlace(table: Int32Array, place: number): number {
  return (place + 2) & (table.length - 1);
}
