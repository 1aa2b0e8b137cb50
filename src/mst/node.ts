/**
 * Invariants:
 * - A key's layer comes from its hash, and a node holds the keys of one layer, in ascending order.
 * - A node with n keys has n + 1 children, each one layer down, or null where no key lies between.
 * - So a node may have no keys, if it has a child. The root has keys, unless the tree is empty.
 * - Nodes never change. An edit makes new ones, which stay in memory until the tree is saved.
 */

import { type ByteString, fromByteString, sha256Into } from '../bytes/index.ts';

export interface StoredNode<Value, Link> {
  readonly keys: readonly ByteString[];
  readonly values: readonly Value[];
  readonly children: readonly (Link | null)[];
}

/** What differs between trees: the fanout, and how nodes are written. */
export interface Profile<Value, Link> {
  /** The mean fanout is 2 to this power. */
  readonly bitsPerLayer: number;
  encode(node: StoredNode<Value, Link>): Uint8Array;
  decode(bytes: Uint8Array): StoredNode<Value, Link>;
  /** A string that is equal for equal links. */
  linkId(link: Link): string;
  sameValue(left: Value, right: Value): boolean;
  /** Whether `bytes` are what `link` names. Left out where the block store itself verifies. */
  matches?(link: Link, bytes: Uint8Array): boolean;
}

export interface BlockStore<Link> {
  get(link: Link): Promise<Uint8Array | undefined>;
  /** Stores the bytes, and gives their content address. */
  put(bytes: Uint8Array): Promise<Link>;
}

export interface Node<Value, Link> {
  readonly layer: number;
  readonly keys: readonly ByteString[];
  readonly values: readonly Value[];
  readonly children: readonly Child<Value, Link>[];
}

export interface Saved<Link> {
  readonly link: Link;
  readonly id: string;
}

export type Subtree<Value, Link> = Node<Value, Link> | Saved<Link>;
export type Child<Value, Link> = Subtree<Value, Link> | null;

export function isSaved<Value, Link>(subtree: Subtree<Value, Link>): subtree is Saved<Link> {
  return 'link' in subtree;
}

export function emptyNode<Value, Link>(layer: number): Node<Value, Link> {
  return { layer, keys: [], values: [], children: [null] };
}

const keyDigest = new Uint8Array(32);

export function keyLayer(key: ByteString, bitsPerLayer: number): number {
  sha256Into(fromByteString(key), keyDigest);

  let zeros = 0;
  for (const byte of keyDigest) {
    zeros += Math.clz32(byte) - 24;
    if (byte !== 0) {
      break;
    }
  }

  return Math.floor(zeros / bitsPerLayer);
}

/** The index of the first key that is not less than `key`. */
export function lowerBound(keys: readonly ByteString[], key: ByteString): number {
  let low = 0;
  let high = keys.length;

  while (low < high) {
    const middle = (low + high) >>> 1;
    if ((keys[middle] ?? '') < key) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }

  return low;
}
