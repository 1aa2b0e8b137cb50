import { HoldfastError } from '../errors/index.ts';
import { ID_BYTES } from './id.ts';
import { isZero } from './integers.ts';
import { ID_WORDS, loadWords, TRIBLE_WORDS, VALUE_WORDS } from './words.ts';

export const TRIBLE_BYTES = 64;

export function hasIds(tribles: Uint8Array, at: number): boolean {
  return !isZero(tribles, at, at + ID_BYTES) && !isZero(tribles, at + ID_BYTES, at + 2 * ID_BYTES);
}

export function checkTrible(trible: Uint8Array): Uint8Array {
  if (!(trible instanceof Uint8Array) || trible.length !== TRIBLE_BYTES || !hasIds(trible, 0)) {
    throw new HoldfastError(
      'INVALID_ARGUMENT',
      'A trible is 64 bytes: an entity and an attribute of 16, which are not zero, and a value of 32.',
    );
  }

  return trible;
}

/** Gathers tribles, to be indexed together. */
export class TribleBuffer {
  #words = new Uint32Array(TRIBLE_WORDS);
  #length = 0;

  get words(): Uint32Array {
    return this.#words.subarray(0, this.#length);
  }

  push(trible: Uint8Array): void {
    const at = this.#reserve();
    loadWords(trible, 0, this.#words, at, TRIBLE_WORDS);
  }

  /** Each is 32 bytes, as its encoding gives them. */
  add(entity: Uint8Array, attribute: Uint8Array, value: Uint8Array): void {
    const at = this.#reserve();
    loadWords(entity, ID_BYTES, this.#words, at, ID_WORDS);
    loadWords(attribute, ID_BYTES, this.#words, at + ID_WORDS, ID_WORDS);
    loadWords(value, 0, this.#words, at + 2 * ID_WORDS, VALUE_WORDS);
  }

  #reserve(): number {
    if (this.#length === this.#words.length) {
      const larger = new Uint32Array(2 * this.#length);
      larger.set(this.#words);
      this.#words = larger;
    }

    this.#length += TRIBLE_WORDS;
    return this.#length - TRIBLE_WORDS;
  }
}
