import { HoldfastError } from '../errors/index.ts';
import { ABSENT, type Dictionary } from './dictionary.ts';
import { Encoding, VALUE_BYTES } from './encoding.ts';
import { loadWords, storeWords, VALUE_WORDS } from './words.ts';

export class Variable<Value = unknown> {
  readonly encoding: Encoding<Value>;
  /** For errors. */
  readonly name: string;

  /** `find` makes those whose values it gives. One made here joins constraints, and is left out of the results. */
  constructor(encoding: Encoding<Value>, name = 'unnamed') {
    if (!(encoding instanceof Encoding)) {
      throw new HoldfastError('INVALID_ARGUMENT', `The variable "${name}" needs an encoding.`);
    }

    this.encoding = encoding;
    this.name = name;
  }
}

let lastStamp = 0;

/** Holds one variable's value, or a constant. */
export class Slot {
  /** Zero while it is empty, and otherwise new for each value, so that what was looked up for one can be kept. */
  stamp = 0;
  /** Where the value came from, if from a set, which saves looking it up there. */
  dictionary: Dictionary | undefined;
  rank = 0;

  readonly #bytes = new Uint8Array(VALUE_BYTES);
  readonly #words = new Uint32Array(VALUE_WORDS);
  /** The stamps that those two are of. A value that only joins is never copied. */
  #storedAt = 0;
  #loadedAt = 0;

  static of(bytes: Uint8Array): Slot {
    const slot = new Slot();
    slot.set(bytes);
    return slot;
  }

  /** As a value, an id is padded in front with zeros. */
  get words(): Uint32Array {
    if (this.#loadedAt !== this.stamp && this.dictionary) {
      const { words, width } = this.dictionary;
      for (let word = 0, from = (this.rank + 1) * width - VALUE_WORDS; word < VALUE_WORDS; word++) {
        this.#words[word] = word < VALUE_WORDS - width ? 0 : (words[from + word] ?? 0);
      }

      this.#loadedAt = this.stamp;
    }

    return this.#words;
  }

  get bytes(): Uint8Array {
    if (this.#storedAt !== this.stamp && this.stamp !== 0) {
      storeWords(this.words, 0, this.#bytes, 0, VALUE_WORDS);
      this.#storedAt = this.stamp;
    }

    return this.#bytes;
  }

  set(bytes: Uint8Array): void {
    if (bytes?.length !== VALUE_BYTES) {
      throw new HoldfastError('INVALID_ARGUMENT', 'A constraint must propose 32 bytes, as `encode` gives them.');
    }

    loadWords(bytes, 0, this.#words, 0, VALUE_WORDS);
    this.dictionary = undefined;
    this.stamp = ++lastStamp;
  }

  take(dictionary: Dictionary, rank: number): void {
    this.dictionary = dictionary;
    this.rank = rank;
    this.stamp = ++lastStamp;
  }

  rankIn(dictionary: Dictionary): number {
    if (dictionary === this.dictionary) {
      return this.rank;
    }

    const { words } = this;
    const fits = dictionary.width === VALUE_WORDS || !(words[0] || words[1] || words[2] || words[3]);
    return fits ? dictionary.rankOf(words, VALUE_WORDS - dictionary.width) : ABSENT;
  }

  clear(): void {
    this.stamp = 0;
  }
}

/** The values that a query has given its variables so far. */
export class Binding {
  readonly #slots = new Map<Variable, Slot>();

  /** Undefined while the variable has no value. */
  get<Value>(variable: Variable<Value>): Value | undefined {
    const bytes = this.bytes(variable);
    return bytes && variable.encoding.decode(bytes);
  }

  /** The same, encoded. They change as the query goes on. */
  bytes(variable: Variable): Uint8Array | undefined {
    const slot = this.#slots.get(variable);
    return slot?.stamp ? slot.bytes : undefined;
  }

  /** @internal */
  slot(variable: Variable): Slot {
    let slot = this.#slots.get(variable);
    if (!slot) {
      slot = new Slot();
      this.#slots.set(variable, slot);
    }

    return slot;
  }
}
