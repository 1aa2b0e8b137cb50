import { toHex } from '../bytes/index.ts';
import { HoldfastError } from '../errors/index.ts';
import { difference, fingerprintOf, intersection, isSubset, type Part, partsOf, sizeOf, union } from './parts.ts';
import { ORDERS, type Order, STARTS, WIDTHS } from './segment.ts';
import { checkTrible, hasIds, TRIBLE_BYTES, TribleBuffer } from './trible-buffer.ts';
import { compareWords, loadWords, storeWords, TRIBLE_WORDS } from './words.ts';

/** Single inserts wait in a list until the set is read, or until there are this many. */
const MOST_WAITING = 4096;

interface Waiting {
  readonly trible: Uint8Array;
  readonly earlier: Waiting | undefined;
  readonly count: number;
}

/** An immutable set of tribles, indexed in all six orders. So a set is its own snapshot, and sets share their storage. */
export class TribleSet implements Iterable<Uint8Array> {
  #parts: readonly Part[];
  #waiting: Waiting | undefined;

  /** A trible is 64 bytes. `trible` makes one, and `entities` makes a set from plain objects. */
  constructor(tribles: Iterable<Uint8Array> = []) {
    const buffer = new TribleBuffer();
    for (const trible of tribles) {
      buffer.push(checkTrible(trible));
    }

    this.#parts = partsOf(buffer.words);
  }

  /** Takes only what `toArchive` gives, so that one set has one archive. */
  static fromArchive(archive: Uint8Array): TribleSet {
    if (!(archive instanceof Uint8Array) || archive.length % TRIBLE_BYTES !== 0) {
      throw badArchive('its length is not a multiple of 64 bytes');
    }

    const words = new Uint32Array(archive.length / 4);
    loadWords(archive, 0, words, 0, words.length);

    for (let at = 0; at < words.length; at += TRIBLE_WORDS) {
      const step = at === 0 ? -1 : compareWords(words, at - TRIBLE_WORDS, words, at, TRIBLE_WORDS);
      if (step >= 0 || !hasIds(archive, 4 * at)) {
        const fault = ['has an id of zero', 'is the same as the one before', 'is out of order'][step + 1];
        throw badArchive(`trible ${at / TRIBLE_WORDS + 1} ${fault}`);
      }
    }

    return TribleSet.of(partsOf(words));
  }

  /** @internal */
  static of(parts: readonly Part[]): TribleSet {
    const set = new TribleSet();
    set.#parts = parts;
    return set;
  }

  /** @internal */
  static partsOf(set: TribleSet): readonly Part[] {
    if (!(set instanceof TribleSet)) {
      throw new HoldfastError('INVALID_ARGUMENT', 'Pass a TribleSet.');
    }

    return set.#settled();
  }

  get size(): number {
    return sizeOf(this.#settled());
  }

  /** Gives a new set. */
  insert(trible: Uint8Array): TribleSet {
    const copy = new Uint8Array(checkTrible(trible));
    const set = TribleSet.of(this.#waiting?.count === MOST_WAITING ? this.#settled() : this.#parts);
    set.#waiting = { trible: copy, earlier: this.#waiting, count: (this.#waiting?.count ?? 0) + 1 };
    return set;
  }

  contains(trible: Uint8Array): boolean {
    const words = new Uint32Array(TRIBLE_WORDS);
    loadWords(checkTrible(trible), 0, words, 0, TRIBLE_WORDS);
    return this.#settled().some((part) => part.counts(part.segment.rowOf(words)));
  }

  union(other: TribleSet): TribleSet {
    return TribleSet.of(union(this.#settled(), TribleSet.partsOf(other)));
  }

  intersection(other: TribleSet): TribleSet {
    return TribleSet.of(intersection(this.#settled(), TribleSet.partsOf(other)));
  }

  difference(other: TribleSet): TribleSet {
    return TribleSet.of(difference(this.#settled(), TribleSet.partsOf(other)));
  }

  equals(other: TribleSet): boolean {
    const theirs = TribleSet.partsOf(other);
    return this.size === sizeOf(theirs) && isSubset(this.#settled(), theirs);
  }

  /** A key for caches: the same for equal sets, within one process. To compare across processes, hash the archive. */
  fingerprint(): string {
    return toHex(new Uint8Array(fingerprintOf(this.#settled()).buffer));
  }

  /** Each trible is laid out as entity, attribute, value, whatever the order in which they come. */
  *tribles(order: Order = 'eav'): Generator<Uint8Array> {
    for (const words of this.#inOrder(order)) {
      const trible = new Uint8Array(TRIBLE_BYTES);
      storeWords(words, 0, trible, 0, TRIBLE_WORDS);
      yield trible;
    }
  }

  [Symbol.iterator](): Generator<Uint8Array> {
    return this.tribles();
  }

  /** The tribles end to end, in EAV order. */
  toArchive(): Uint8Array {
    const archive = new Uint8Array(this.size * TRIBLE_BYTES);

    let at = 0;
    for (const words of this.#inOrder('eav')) {
      storeWords(words, 0, archive, at, TRIBLE_WORDS);
      at += TRIBLE_BYTES;
    }

    return archive;
  }

  #settled(): readonly Part[] {
    if (this.#waiting) {
      const buffer = new TribleBuffer();
      for (let next: Waiting | undefined = this.#waiting; next; next = next.earlier) {
        buffer.push(next.trible);
      }

      this.#parts = union(this.#parts, partsOf(buffer.words));
      this.#waiting = undefined;
    }

    return this.#parts;
  }

  /** Merges the parts. What it yields is overwritten by the next step. */
  *#inOrder(order: Order): Generator<Uint32Array> {
    if (!Object.hasOwn(ORDERS, order)) {
      throw new HoldfastError('INVALID_ARGUMENT', `The orders are ${Object.keys(ORDERS).join(', ')}.`);
    }

    let cursors = this.#settled()
      .map((part) => new Cursor(part, order))
      .filter((cursor) => cursor.advance());

    while (cursors.length > 0) {
      const least = cursors.reduce((best, cursor) => (cursor.isBefore(best) ? cursor : best));
      yield least.words;
      cursors = least.advance() ? cursors : cursors.filter((cursor) => cursor !== least);
    }
  }
}

class Cursor {
  readonly words = new Uint32Array(TRIBLE_WORDS);

  readonly #part: Part;
  readonly #order: Order;
  #place = -1;

  constructor(part: Part, order: Order) {
    this.#part = part;
    this.#order = order;
  }

  /** False at the end. */
  advance(): boolean {
    const { segment } = this.#part;
    const index = segment.indexes[this.#order];
    this.#place = this.#part.firstIn(index, this.#place + 1, segment.size);
    segment.read(index.rows[this.#place] ?? 0, this.words, 0);
    return this.#place < segment.size;
  }

  isBefore(other: Cursor): boolean {
    let step = 0;
    for (const position of ORDERS[this.#order]) {
      step ||= compareWords(this.words, STARTS[position], other.words, STARTS[position], WIDTHS[position]);
    }

    return step < 0;
  }
}

function badArchive(fault: string): HoldfastError {
  return new HoldfastError('DAMAGED', `This is not an archive of tribles: ${fault}.`);
}
