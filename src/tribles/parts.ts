/**
 * A set is a few parts with no trible in common, each much larger than all the later ones together.
 * So what is added is indexed alone, and a large part is rebuilt only once an eighth of its size has been added.
 * What is taken away is masked, until half of a segment is.
 */

import { type Index, Segment } from './segment.ts';
import { hashWords, TRIBLE_WORDS } from './words.ts';

const GROWTH = 8;
const FINGERPRINT_SEEDS = crypto.getRandomValues(new Int32Array(4));

const trible = new Uint32Array(TRIBLE_WORDS);
const sums = new WeakMap<Segment | Part, Uint32Array>();

export class Part {
  readonly segment: Segment;
  readonly size: number;
  /** A bit for each row that does not count. */
  readonly mask: Uint8Array | undefined;

  constructor(segment: Segment, size = segment.size, mask?: Uint8Array) {
    this.segment = segment;
    this.size = size;
    this.mask = mask;
  }

  counts(row: number): boolean {
    return row >= 0 && !(this.mask && (this.mask[row >>> 3] ?? 0) & (1 << (row & 7)));
  }

  /** The first place in a range of an index whose row counts, or else its end. */
  firstIn({ rows }: Index, start: number, end: number): number {
    let place = start;
    while (this.mask && place < end && !this.counts(rows[place] ?? 0)) {
      place++;
    }

    return place;
  }
}

export function partsOf(tribles: Uint32Array): Part[] {
  return tribles.length === 0 ? [] : [new Part(new Segment(tribles))];
}

export function sizeOf(parts: readonly Part[]): number {
  return parts.reduce((sum, { size }) => sum + size, 0);
}

export function union(left: readonly Part[], right: readonly Part[]): readonly Part[] {
  const [larger, smaller] = sizeOf(left) >= sizeOf(right) ? [left, right] : [right, left];
  return balanced([...larger, ...masked(smaller, larger)]);
}

export function intersection(left: readonly Part[], right: readonly Part[]): readonly Part[] {
  const [larger, smaller] = sizeOf(left) >= sizeOf(right) ? [left, right] : [right, left];
  return difference(smaller, masked(smaller, larger));
}

export function difference(left: readonly Part[], right: readonly Part[]): readonly Part[] {
  return balanced(masked(left, right));
}

export function isSubset(left: readonly Part[], right: readonly Part[]): boolean {
  return masked(left, right).length === 0;
}

/** Sums of keyed hashes, so that it does not depend on how the tribles are divided. Each part is summed once. */
export function fingerprintOf(parts: readonly Part[]): Uint32Array {
  const total = new Uint32Array(FINGERPRINT_SEEDS.length);

  for (const part of parts) {
    const all = sumOf(part.segment, part.segment, () => true);
    const dropped = sumOf(part, part.segment, (row) => !part.counts(row));
    total.set(total.map((sum, lane) => sum + (all[lane] ?? 0) - (dropped[lane] ?? 0)));
  }

  return total;
}

function sumOf(owner: Segment | Part, segment: Segment, isSummed: (row: number) => boolean): Uint32Array {
  const known = sums.get(owner);
  const sum = known ?? new Uint32Array(FINGERPRINT_SEEDS.length);

  for (let row = 0; !known && row < segment.size; row++) {
    if (isSummed(row)) {
      segment.read(row, trible, 0);
      for (let lane = 0; lane < sum.length; lane++) {
        sum[lane] = (sum[lane] ?? 0) + hashWords(trible, 0, TRIBLE_WORDS, FINGERPRINT_SEEDS[lane] ?? 0);
      }
    }
  }

  sums.set(owner, sum);
  return sum;
}

/** The left without the right. A part that both have is not looked into. */
function masked(left: readonly Part[], right: readonly Part[]): Part[] {
  const others = right.filter((part) => !left.includes(part));

  return left
    .filter((part) => !right.includes(part))
    .map((part) => others.reduce(without, part))
    .filter((part) => part.size > 0);
}

/** It walks the smaller of the two, and looks each row up in the larger. */
function without(part: Part, other: Part): Part {
  const [walked, searched] = part.size <= other.size ? [part, other] : [other, part];
  let { size } = part;
  let mask: Uint8Array | undefined;

  for (let row = 0; row < walked.segment.size; row++) {
    const match = walked.counts(row) ? counterpart(walked.segment, row, searched.segment) : -1;

    if (searched.counts(match)) {
      const own = walked === part ? row : match;
      mask ??= part.mask?.slice() ?? new Uint8Array(Math.ceil(part.segment.size / 8));
      mask[own >>> 3] = (mask[own >>> 3] ?? 0) | (1 << (own & 7));
      size--;
    }
  }

  return mask ? new Part(part.segment, size, mask) : part;
}

function counterpart(segment: Segment, row: number, other: Segment): number {
  if (segment === other) {
    return row;
  }

  segment.read(row, trible, 0);
  return other.rowOf(trible);
}

function balanced(parts: readonly Part[]): Part[] {
  const sorted = parts.toSorted((left, right) => right.size - left.size);
  const first = sorted.findIndex((part, index) => part.size < GROWTH * sizeOf(sorted.slice(index + 1)));
  const small = first < 0 ? [] : sorted.splice(first);

  return [...sorted.flatMap((part) => (2 * part.size < part.segment.size ? rebuilt([part]) : part)), ...rebuilt(small)];
}

function rebuilt(parts: readonly Part[]): Part[] {
  const tribles = new Uint32Array(sizeOf(parts) * TRIBLE_WORDS);

  let at = 0;
  for (const part of parts) {
    for (let row = 0; row < part.segment.size; row++) {
      if (part.counts(row)) {
        part.segment.read(row, tribles, at);
        at += TRIBLE_WORDS;
      }
    }
  }

  return partsOf(tribles);
}
