/**
 * The last step of a join. Where a register holds several saves of one note, each gets the content that merging their
 * states gives, so they show as one file. Like any repair it keeps their stamps, and is the same on every device.
 */

import { sameBytes } from '../bytes/index.ts';
import { damaged, HoldfastError, present, undefinedIfRefused } from '../errors/index.ts';
import { LIMITS } from '../limits/index.ts';
import {
  type DerivedObjects,
  type ObjectSource,
  ObjectType,
  type ObjectWriter,
  readWholeBlob,
} from '../objects/index.ts';
import { contentOf, hasEdits, noteFrom, stateOf } from '../text/index.ts';
import {
  type Content,
  type ContentValue,
  changedNodes,
  encodeContent,
  type FileTree,
  type NodeId,
  type NoteState,
  noteOf,
} from '../tree/index.ts';

interface Save {
  readonly value: ContentValue;
  readonly note: NoteState;
}

export function readNoteState(source: ObjectSource, { state }: NoteState): Promise<Uint8Array> {
  return state.length > LIMITS.noteStateBytes
    ? Promise.reject(damaged('The state of a note'))
    : readWholeBlob(source, ObjectType.noteChunk, state);
}

/** `contested` are the nodes with several contents. Saves that cannot be merged stay as they are, which is a conflict. */
export async function mergeNotes(
  joined: FileTree,
  contested: Iterable<NodeId>,
  source: ObjectSource,
  derived: DerivedObjects,
): Promise<{ tree: FileTree; merged: NodeId[] }> {
  const merged = new Set<NodeId>();
  let tree = joined;

  for (const id of contested) {
    const values = new Map((await tree.node(id))?.contents.map((value) => [value, value.bytes]));

    for (const saves of byOrigin([...values.keys()])) {
      const result = await merge(saves, source, derived).catch(undefinedIfUnsound);
      for (const { value } of result ? saves : []) {
        merged.add(id);
        values.set(value, encodeContent(present(result).content, { ...present(result).note, stamp: value.stamp }));
      }
    }

    if (merged.has(id)) {
      tree = await tree.withContents(
        id,
        [...values].map(([value, bytes]) => ({ ...value, bytes })),
      );
    }
  }

  return { tree, merged: [...merged] };
}

/** Stores the merged content that `tree` refers to, whether it came with a join, a copy or a restore. */
export async function storeMerged(
  writer: ObjectWriter,
  derived: DerivedObjects,
  parent: FileTree,
  tree: FileTree,
): Promise<void> {
  for (const id of derived.isEmpty ? [] : await changedNodes(parent, tree)) {
    for (const value of (await tree.node(id))?.contents ?? []) {
      const note = noteOf(value);
      await writer.putDerived(value.content.ref);
      await (note && writer.putDerived(note.state));
    }
  }
}

/** Yjs throws errors of its own for a state that parses but makes no sense, and one note must not block the vault. */
function undefinedIfUnsound(error: unknown): undefined {
  return error instanceof HoldfastError ? undefinedIfRefused(error) : undefined;
}

/** Only groups whose states differ. */
function byOrigin(values: readonly ContentValue[]): Save[][] {
  const groups = new Map<string, Save[]>();
  for (const value of values) {
    const note = noteOf(value);
    if (note) {
      groups.set(note.origin, [...(groups.get(note.origin) ?? []), { value, note }]);
    }
  }

  return [...groups.values()].filter((saves) =>
    saves.some(({ note }) => !sameBytes(note.state.bytes, present(saves[0]).note.state.bytes)),
  );
}

async function merge(
  saves: readonly Save[],
  source: ObjectSource,
  derived: DerivedObjects,
): Promise<{ content: Content; note: NoteState } | undefined> {
  const states = await Promise.all(saves.map(({ note }) => readNoteState(source, note)));
  const whole = saves.find((_, index) => hasEdits(noteFrom(states.slice(index, index + 1)), states));
  if (whole) {
    return { content: whole.value.content, note: whole.note };
  }

  const all = noteFrom(states);
  const state = stateOf(all);
  if (state.length > LIMITS.noteStateBytes) {
    return undefined;
  }

  const { value, note } = present(saves[0]);
  const sources = saves.map((save) => save.note.state);
  const mtime = Math.max(...saves.map((save) => save.value.content.mtime));

  return {
    content: { ...(await derived.add(ObjectType.fileChunk, contentOf(all), sources)), mode: value.content.mode, mtime },
    note: { ...note, state: (await derived.add(ObjectType.noteChunk, state, sources)).ref },
  };
}
