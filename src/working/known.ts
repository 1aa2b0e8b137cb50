/**
 * What the folder held when it was last in step, and the heads that it showed then.
 * Invariant: the children of a folder that is not `isBehind` are exactly its items at those heads.
 */

import { ByteReader, ByteWriter, fromByteString, toByteString } from '../bytes/index.ts';
import { type Content, contentId, type Item, idsOf, NODE_ID_BYTES, type NodeId, ROOT } from '../tree/index.ts';
import type { DiskEntry } from './disk.ts';

const LAYOUT = 1;
const [FILE, FOLDER, BEHIND] = [0, 1, 2];

export interface KnownContent {
  readonly id: string;
  readonly size: number;
  readonly mode: number;
  readonly mtime: number;
}

export interface Known {
  parent: Known | undefined;
  /** On the disk, and in the vault. They differ where one of the two cannot hold the other's. */
  name: string;
  shown: string;
  /** The ids of its twins, end to end. */
  nodes: string;
  identity: string;
  signature: string;
  /** Undefined for a folder. */
  content: KnownContent | undefined;
  /** By their names on the disk. */
  readonly children: Map<string, Known> | undefined;
  isBehind: boolean;
}

export interface FolderState {
  branch: string;
  heads: readonly string[];
  readonly top: Known;
}

export function newState(branch: string, heads: readonly string[]): FolderState {
  return {
    branch,
    heads,
    top: { ...newKnown({ name: '', identity: '', signature: '' }, '', ROOT, undefined), isBehind: heads.length > 0 },
  };
}

export function newKnown(
  { name, identity, signature }: Pick<DiskEntry, 'name' | 'identity' | 'signature'>,
  shown: string,
  nodes: string,
  content: KnownContent | undefined,
): Known {
  return {
    parent: undefined,
    name,
    shown,
    nodes,
    identity,
    signature,
    content,
    children: content ? undefined : new Map(),
    isBehind: false,
  };
}

export function knownContent(content: Content): KnownContent {
  return { id: contentId(content), size: content.ref.length, mode: content.mode, mtime: content.mtime };
}

export function attach(known: Known, parent: Known, name: string): void {
  detach(known);
  known.parent = parent;
  known.name = name;
  parent.children?.set(name, known);
}

export function detach(known: Known): void {
  if (known.parent?.children?.get(known.name) === known) {
    known.parent.children.delete(known.name);
  }
}

export function pathOf(known: Known, side: 'name' | 'shown'): string[] {
  return known.parent ? [...pathOf(known.parent, side), known[side]] : [];
}

/** Each folder before what it holds. */
export function allBelow(folder: Known): Known[] {
  const all = [folder];
  for (const { children } of all) {
    for (const child of children?.values() ?? []) {
      all.push(child);
    }
  }

  return all.slice(1);
}

export function nodesIn({ nodes }: Known): NodeId[] {
  return Array.from({ length: nodes.length / NODE_ID_BYTES }, (_, index) =>
    nodes.slice(index * NODE_ID_BYTES, (index + 1) * NODE_ID_BYTES),
  );
}

export function standsFor(known: Known, item: Item): boolean {
  return !known.content === !item.value && idsOf(item).some((id) => nodesIn(known).includes(id));
}

export function encodeState({ branch, heads, top }: FolderState): Uint8Array {
  const writer = new ByteWriter(65_536).varint(LAYOUT).text(branch).text(heads.join());

  function write({ name, shown, nodes, identity, signature, content, children, isBehind }: Known): void {
    writer
      .text(name)
      .text(shown === name ? '' : shown)
      .varint(nodes.length)
      .byteString(nodes)
      .text(identity);

    if (content) {
      writer
        .byte(FILE)
        .text(signature)
        .sizedBytes(fromByteString(content.id))
        .varint(content.size)
        .varint(content.mode)
        .signedVarint(content.mtime);
    } else {
      writer.byte(isBehind ? BEHIND : FOLDER).varint(children?.size ?? 0);
      children?.forEach(write);
    }
  }

  write(top);
  return writer.finish();
}

export function decodeState(bytes: Uint8Array): FolderState {
  const reader = new ByteReader(bytes, 'The record of the linked folder');
  reader.expect(reader.varint() === LAYOUT);

  function read(): Known {
    const [name, shown, nodes, identity, kind] = [
      reader.text(),
      reader.text(),
      toByteString(reader.sizedBytes()),
      reader.text(),
      reader.byte(),
    ];
    const signature = kind === FILE ? reader.text() : '';
    const content =
      kind === FILE
        ? {
            id: toByteString(reader.sizedBytes()),
            size: reader.varint(),
            mode: reader.varint(),
            mtime: reader.signedVarint(),
          }
        : undefined;
    const known = newKnown({ name, identity, signature }, shown || name, nodes, content);

    known.isBehind = kind === BEHIND;
    for (let count = content ? 0 : reader.varint(); count > 0; count--) {
      const child = read();
      attach(child, known, child.name);
    }

    return known;
  }

  return { branch: reader.text(), heads: reader.text().split(',').filter(Boolean), top: read() };
}
