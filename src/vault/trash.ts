import { fromByteString, toHex } from '../bytes/index.ts';
import { HoldfastError } from '../errors/index.ts';
import { type Commit, readOps } from '../history/index.ts';
import { collect, lookAhead } from '../tasks/index.ts';
import { type Deleted, Deletion, formatPath, idsOf, type NodeEditor, type View } from '../tree/index.ts';
import type { VaultContext } from './change.ts';
import { entryOf, type PathEntry } from './file-reader.ts';
import { bodyOf } from './snapshots.ts';
import { type Authorship, authorshipOf, commitsBeyond, LOGS_AHEAD } from './versions.ts';

/** A deleted file or folder, under its old path, with the version that deleted it. A folder's size is that of its files. */
export interface TrashEntry extends Omit<PathEntry, 'conflict'>, Authorship {
  /** For `restoreFromTrash`. */
  readonly id: string;
  /** How many files it stands for. */
  readonly files: number;
}

/** Nothing is moved to the trash. It is a view of history: what the ops logs removed, and the tree still lacks. */
export class Trash {
  readonly #context: VaultContext;
  readonly #deletions = new WeakMap<Commit, Deletion | null>();

  constructor(context: VaultContext) {
    this.#context = context;
  }

  /** Leaves out what the versions in `seen` had already seen deleted. */
  async list(seen: readonly string[] = []): Promise<TrashEntry[]> {
    const { replica, snapshots } = this.#context;
    const commits = commitsBeyond(
      replica,
      snapshots.heads(),
      seen.map((id) => replica.commits.require(id)),
    );
    const { view } = await snapshots.current();

    const listed = new Set<string>();
    const entries: TrashEntry[] = [];

    for (const { commit, deletion } of await collect(
      lookAhead(commits, LOGS_AHEAD, (each) => this.#deletionIn(each)),
    )) {
      for (const deleted of (await deletion?.stillGone(view)) ?? []) {
        // Something that was deleted more than once is listed as it was the last time.
        const keys = keysOf(deleted);
        if (deletion && !keys.some((key) => listed.has(key))) {
          const { name, kind, mtime } = entryOf(deleted.item);
          const path = formatPath(deleted.names);
          entries.push({
            id: idOf(commit, deleted),
            path,
            name,
            kind,
            mtime,
            ...(await deletion.measure(deleted)),
            ...authorshipOf(replica, commit),
          });
        }

        for (const key of keys) {
          listed.add(key);
        }
      }

      for (const id of deletion?.removed ?? []) {
        listed.add(id);
      }
    }

    return entries;
  }

  async restore(editor: NodeEditor, ids: readonly string[]): Promise<void> {
    const view: View = editor.view;
    const wanted = new Set(ids);
    const batches: { deletion: Deletion; items: Deleted[] }[] = [];

    for (const version of new Set(ids.map((id) => String(id).split(' ')[0] ?? ''))) {
      const commit = this.#context.replica.commits.get(version);
      const deletion =
        commit && !this.#context.replica.commits.held().has(commit) && (await this.#deletionIn(commit)).deletion;

      if (commit && deletion) {
        const items = (await deletion.stillGone(view)).filter((deleted) => wanted.delete(idOf(commit, deleted)));
        batches.push({ deletion, items });
      }
    }

    if (wanted.size > 0) {
      throw new HoldfastError('NOT_FOUND', 'That is not in the trash. It may have been restored on another device.');
    }

    for (const { deletion, items } of batches) {
      await deletion.undo(editor, items);
    }
  }

  async #deletionIn(commit: Commit): Promise<{ commit: Commit; deletion: Deletion | null }> {
    const { replica, snapshots } = this.#context;
    let deletion = this.#deletions.get(commit);

    if (deletion === undefined) {
      const removed = (await readOps(replica.objects, bodyOf(commit).ops))
        .filter(({ op }) => op === 'remove')
        .map(({ node }) => node);
      deletion =
        removed.length > 0
          ? await Deletion.between((await snapshots.of(commit.parents)).view, snapshots.treeOf(commit), removed)
          : null;
      this.#deletions.set(commit, deletion);
    }

    return { commit, deletion };
  }
}

function keysOf({ item, isSide }: Deleted): string[] {
  return idsOf(item).map((id) => id + (isSide ? (item.value?.stamp ?? '') : ''));
}

function idOf(commit: Commit, deleted: Deleted): string {
  return `${commit.id} ${toHex(fromByteString(keysOf(deleted)[0] ?? ''))}`;
}
