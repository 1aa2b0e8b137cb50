/**
 * A new commit must not rest on packs that are leaving. Deduplication sees to that for new content, but a restore, a copy or a
 * branch refers to content that is already stored, and a clean-up may arrive while a long write is under way.
 */

import { hasCode, notKept } from '../errors/index.ts';
import { divergence, MAIN_BRANCH } from '../history/index.ts';
import { addressOf, ObjectType, type ObjectWriter, type Ref, visitBlob } from '../objects/index.ts';
import {
  type ContentValue,
  type FileTree,
  formatPath,
  type NodeId,
  nodeChanges,
  noteOf,
  type View,
} from '../tree/index.ts';
import type { VaultContext } from './change.ts';
import { valueKey } from './discards.ts';
import type { Replica } from './replica.ts';
import type { Snapshot } from './snapshots.ts';

export interface StoredBlob {
  readonly ref: Ref;
  readonly type: ObjectType;
}

export function blobsOf(value: ContentValue): StoredBlob[] {
  const note = noteOf(value);
  const file = { ref: value.content.ref, type: ObjectType.fileChunk };
  return note ? [file, { ref: note.state, type: ObjectType.noteChunk }] : [file];
}

/** Copies what it must, and throws NOT_KEPT for what is gone. Gives a check that no clean-up has come since. */
export async function secureContents(
  context: VaultContext,
  writer: ObjectWriter,
  base: Snapshot,
  view: View,
): Promise<() => boolean> {
  const { replica, snapshots } = context;
  const before = cleanUpsIn(replica);
  const isStillValid = (): boolean => cleanUpsIn(replica) === before;
  if (before === '') {
    return isStillValid;
  }

  const discarded = (await replica.discards.current()).contents;
  const done = new Set<string>();
  await replica.objects.index.loadAll();

  async function isCurrent(node: NodeId, { stamp }: ContentValue): Promise<boolean> {
    const { view } = await snapshots.of(replica.commits.heads(snapshots.branch));
    return (await view.tree.node(node))?.contents.some((value) => value.stamp === stamp) ?? false;
  }

  async function secure(node: NodeId, value: ContentValue): Promise<void> {
    try {
      if (discarded.has(valueKey(node, value)) && !(await isCurrent(node, value))) {
        throw notKept('It');
      }

      for (const { ref, type } of blobsOf(value)) {
        await visitBlob(
          writer,
          type,
          ref,
          (object, objectType) => carryIfLeaving(replica, writer, object, objectType),
          done,
        );
      }
    } catch (error) {
      const path = formatPath((await view.locate(node))?.names ?? []);
      throw hasCode(error, 'NOT_KEPT') ? notKept(`That version of "${path}"`) : error;
    }
  }

  for await (const [node, value] of broughtIn(await keptTree(context, base), view.tree)) {
    await secure(node, value);
  }

  return isStillValid;
}

/** A base that the branch has seen brings in nothing: what the heads have dropped since, a join drops again. */
async function keptTree({ replica: { commits }, snapshots }: VaultContext, base: Snapshot): Promise<FileTree> {
  const heads = commits.heads(snapshots.branch);
  const isSeen = divergence(base.heads, heads).onlyLeft.length === 0;
  return (isSeen ? base : await snapshots.of(heads.length > 0 ? heads : commits.heads(MAIN_BRANCH))).view.tree;
}

/** The contents that are new in `tree`, and those of files that moved, since a move brings a file back from a deletion. */
async function* broughtIn(kept: FileTree, tree: FileTree): AsyncGenerator<[NodeId, ContentValue]> {
  for await (const { node, after, movedBy } of nodeChanges(kept, tree)) {
    for (const value of movedBy === undefined ? after : ((await tree.node(node))?.contents ?? [])) {
      yield [node, value];
    }
  }
}

async function carryIfLeaving({ objects }: Replica, writer: ObjectWriter, ref: Ref, type: ObjectType): Promise<void> {
  if (!objects.index.hasLasting(addressOf(ref.bytes))) {
    await writer.carry(ref, type);
  }
}

function cleanUpsIn({ retirements, discards }: Replica): string {
  return retirements.valid.map(({ id }) => id).join() + discards.version;
}
