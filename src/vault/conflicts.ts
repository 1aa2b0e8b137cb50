import * as v from 'valibot';
import { compareStrings, fixedBytes, fromByteString, toByteString } from '../bytes/index.ts';
import { present } from '../errors/index.ts';
import { MAIN_BRANCH } from '../history/index.ts';
import { Mutex } from '../tasks/index.ts';
import {
  type Collision,
  findCollisions,
  formatPath,
  type Item,
  idsOf,
  type NodeId,
  type Stamp,
} from '../tree/index.ts';
import type { VaultContext } from './change.ts';
import { entryOf, type PathEntry } from './file-reader.ts';
import type { Snapshot } from './snapshots.ts';
import { type Authorship, authorshipOf } from './versions.ts';

const NOTE = 'conflicts';
/** Saving the list spares the next opening a diff over this many commits. */
const SAVE_AFTER_COMMITS = 50;

const savedSchema = v.object({
  heads: v.array(v.string()),
  nodes: v.array(v.pipe(fixedBytes(16), v.transform(toByteString))),
});

/** An ordinary file or folder, with the version that wrote it. */
export interface ConflictSide extends PathEntry, Authorship {}

export interface Conflict {
  /** The name that the sides collide under. The first side has it. */
  readonly path: string;
  readonly sides: readonly ConflictSide[];
  /** The state in which it was seen. Resolving it never discards a side that came later. */
  readonly heads: readonly string[];
}

export function stampOfItem(item: Item): Stamp {
  return item.value ?? present(item.parts[0]).node.placedBy;
}

export function describeConflict(
  { replica }: VaultContext,
  { heads }: Snapshot,
  { folderNames, sides }: Collision,
): Conflict {
  const described = sides.map((item): ConflictSide => {
    const commit = replica.commits.withStamp(stampOfItem(item).stamp) ?? present(heads[0]);
    return { ...entryOf(item), path: formatPath([...folderNames, item.name]), ...authorshipOf(replica, commit) };
  });

  return { path: present(described[0]).path, sides: described, heads: heads.map((head) => head.id) };
}

/** The vault's conflicts, kept current from diffs. What it saves is only a head start, and may be lost. */
export class ConflictList {
  readonly #context: VaultContext;
  readonly #turns = new Mutex();
  #last: { snapshot: Snapshot; nodes: readonly NodeId[]; conflicts?: Conflict[] } | undefined;
  #savedAt = Number.NEGATIVE_INFINITY;

  constructor(context: VaultContext) {
    this.#context = context;
  }

  /** Sorted by path. */
  current(): Promise<Conflict[]> {
    return this.#turns.run(async () => {
      const snapshot = await this.#context.snapshots.current();
      const last = this.#last ?? (await this.#load());
      if (last.snapshot === snapshot && last.conflicts) {
        return [...last.conflicts];
      }

      const collisions = await findCollisions(last.snapshot.view.tree, last.nodes, snapshot.view);
      const nodes = [...new Set(collisions.flatMap(({ sides }) => sides.flatMap(idsOf)))];
      const conflicts = collisions.map((each) => describeConflict(this.#context, snapshot, each));

      this.#last = {
        snapshot,
        nodes,
        conflicts: conflicts.sort((left, right) => compareStrings(left.path, right.path)),
      };
      await this.#save(snapshot, nodes);
      return [...conflicts];
    });
  }

  async #load(): Promise<{ snapshot: Snapshot; nodes: readonly NodeId[]; conflicts?: Conflict[] }> {
    const { replica, snapshots } = this.#context;
    const saved = await replica.readNote(NOTE, savedSchema);

    return saved?.heads.every((id) => replica.commits.get(id)?.body)
      ? { snapshot: await snapshots.of(saved.heads.map((id) => replica.commits.require(id))), nodes: saved.nodes }
      : { snapshot: await snapshots.of([]), nodes: [] };
  }

  async #save({ heads }: Snapshot, nodes: readonly NodeId[]): Promise<void> {
    const { replica, snapshots } = this.#context;
    if (
      heads.length > 0 &&
      snapshots.branch === MAIN_BRANCH &&
      replica.commits.size - this.#savedAt >= SAVE_AFTER_COMMITS
    ) {
      this.#savedAt = replica.commits.size;
      await replica
        .writeNote(NOTE, { heads: heads.map((head) => head.id), nodes: nodes.map(fromByteString) })
        .catch(() => undefined);
    }
  }
}
