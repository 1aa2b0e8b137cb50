/** What search keeps in memory of each file and folder, so that a result needs no read of the tree. */

import { type ByteString, fromByteString, toByteString } from '../bytes/index.ts';
import { present } from '../errors/index.ts';
import type { Ref } from '../objects/index.ts';
import { type Fact, type Item, idsOf, type NodeId, type View } from '../tree/index.ts';
import { type Entry, entryOf } from '../vault/index.ts';
import { fold } from './fold.ts';

const NONE: readonly never[] = [];

/** All that a row's entity says: its time, and its place in the table. */
export interface Key {
  readonly mtime: number;
  readonly number: number;
}

export interface Row extends Entry, Key {
  /** The table gives it. */
  number: number;
  /** More than one where twins show as one. */
  readonly nodes: readonly NodeId[];
  /** The nodes of the other sides of its conflict. */
  readonly rivals: readonly NodeId[];
  readonly parent: NodeId;
  readonly isCopy: boolean;
  /** The one that last wrote a file, or placed a folder. */
  readonly device: string;
  /** Equal for files with equal content. Empty for a folder or a symlink. */
  readonly fingerprint: ByteString;
  readonly secret: ByteString;
  readonly facts: readonly Fact[];
  /** Folded, each after a line end: its name, its tags and its text fields. */
  readonly labels: string;
}

/** `siblings` has the other sides of its conflict, if it is in one. */
export function rowOf(view: View, item: Item, siblings: readonly Item[], known: ReadonlyMap<NodeId, Fact[]>): Row {
  const { name, kind, size, mtime, conflict } = entryOf(item);
  const { place, placedBy } = present(item.parts[0]).node;
  const { value, isCopy } = item;
  const nodes = idsOf(item);

  const isRival = (other: Item): boolean =>
    other.isConflict && other.parts[0]?.node.place.normalName === place.normalName;
  const facts = nodes.some((node) => known.has(node)) ? nodes.flatMap((node) => known.get(node) ?? []) : NONE;
  const labels = facts.flatMap((fact) => (fact.kind === 'tag' ? fact.name : fact.kind === 'text' ? fact.value : []));

  return {
    name,
    kind,
    size,
    mtime,
    conflict,
    number: -1,
    nodes,
    rivals: conflict ? siblings.filter(isRival).flatMap(idsOf) : NONE,
    parent: place.parent,
    isCopy,
    device: view.labeller(value ?? placedBy),
    fingerprint: kind === 'file' && value ? toByteString(value.content.fingerprint) : '',
    secret: kind === 'file' && value ? toByteString(value.content.ref.bytes) : '',
    facts,
    labels: fold(['', name.replaceAll('\n', ' '), ...labels].join('\n')),
  };
}

export function refOf({ size, secret }: Row): Ref {
  return { length: size, bytes: fromByteString(secret) };
}

/** The order of results that nothing else tells apart. */
export function newestFirst(left: Key, right: Key): number {
  return right.mtime - left.mtime || left.number - right.number;
}
