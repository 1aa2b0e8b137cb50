import { compareStrings } from '../bytes/index.ts';
import { Cache } from '../cache/index.ts';
import { HoldfastError } from '../errors/index.ts';
import { type Commit, type CommitBody, divergence, MAIN_BRANCH } from '../history/index.ts';
import type { ObjectSource } from '../objects/index.ts';
import { FileTree, join, type NodeId, type Stamp, type TreeStore, treeStore, View } from '../tree/index.ts';
import { mergeNotes } from './merged-notes.ts';
import type { Replica } from './replica.ts';

/** A state of the vault, with the heads that it was built from. A commit made on it has exactly those parents. */
export interface Snapshot {
  readonly heads: readonly Commit[];
  readonly view: View;
  /** Notes whose text the join merged, and that no commit may have stored yet. */
  readonly merged: readonly NodeId[];
}

/** Turns heads into trees. The result is a pure function of the heads, so every device shows the same. */
export class Snapshots {
  readonly #replica: Replica;
  readonly #source: ObjectSource;
  readonly #nodes: TreeStore;
  readonly #recent = new Cache<string, Promise<Snapshot>>(8);

  constructor(replica: Replica, source: ObjectSource = replica.objects) {
    this.#replica = replica;
    this.#source = source;
    this.#nodes = treeStore(source);
  }

  async current(): Promise<Snapshot> {
    this.#replica.requireComplete();
    return this.of(this.#replica.commits.heads(MAIN_BRANCH));
  }

  async at(version: string): Promise<Snapshot> {
    return this.of([this.#replica.commits.require(version)]);
  }

  of(commits: readonly Commit[]): Promise<Snapshot> {
    const heads = commits.toSorted((left, right) => compareStrings(left.id, right.id));
    const key = heads.map((head) => head.id).join();

    let snapshot = this.#recent.get(key);
    if (!snapshot) {
      snapshot = this.#build(heads);
      snapshot.catch(() => this.#recent.delete(key));
      this.#recent.set(key, snapshot);
    }

    return snapshot;
  }

  /** Frees the tree nodes that were read. */
  forget(): void {
    this.#nodes.forget();
  }

  treeOf(commit: Commit): FileTree {
    return FileTree.at(this.#nodes, bodyOf(commit).root);
  }

  readonly #labeller = ({ stamp }: Stamp): string =>
    this.#replica.deviceName(this.#replica.commits.withStamp(stamp)?.manifest.share ?? '');

  async #build(heads: readonly Commit[]): Promise<Snapshot> {
    const contested = new Set<NodeId>();
    let tree = FileTree.empty(this.#nodes);

    for (const [index, head] of heads.entries()) {
      if (index === 0) {
        tree = this.treeOf(head);
      } else {
        const { onlyLeft, onlyRight } = divergence(heads.slice(0, index), [head]);
        tree = await join(
          { tree, unseen: stampsOf(onlyLeft) },
          { tree: this.treeOf(head), unseen: stampsOf(onlyRight) },
          contested,
        );
      }
    }

    const { tree: shown, merged } = await mergeNotes(tree, contested, this.#source, this.#replica.objects.derived);
    return { heads, merged, view: new View(shown, this.#labeller) };
  }
}

export function bodyOf(commit: Commit): CommitBody {
  if (!commit.body) {
    throw new HoldfastError('NOT_HERE', 'That version is not here yet. Let this device finish syncing.');
  }

  return commit.body;
}

function stampsOf(commits: readonly Commit[]): Set<string> {
  return new Set(commits.map((commit) => commit.manifest.stamp));
}
