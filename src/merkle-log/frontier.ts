import { present } from '../errors/index.ts';
import { branchHash, leafHash, rootOf } from './hashing.ts';

/** Just enough of a log to append to it and to know its root. It is immutable, so forks share their past. */
export class Frontier {
  static readonly EMPTY: Frontier = new Frontier(0, []);

  readonly length: number;
  readonly root: Uint8Array;
  /** The roots of its whole subtrees, the largest first. */
  readonly peaks: readonly Uint8Array[];

  constructor(length: number, peaks: readonly Uint8Array[]) {
    this.length = length;
    this.root = rootOf(peaks);
    this.peaks = peaks;
  }

  append(entry: Uint8Array): Frontier {
    const peaks = [...this.peaks];

    let hash = leafHash(entry);
    for (let count = this.length; count % 2 === 1; count = (count - 1) / 2) {
      hash = branchHash(present(peaks.pop()), hash);
    }

    return new Frontier(this.length + 1, [...peaks, hash]);
  }
}
