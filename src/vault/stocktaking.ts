/** What a vault's history refers to, and which of its contents the present cannot do without. A clean-up and a release both start here. */

import { sameBytes } from '../bytes/index.ts';
import { hasCode } from '../errors/index.ts';
import { type Commit, divergence, LABELS_BRANCH, readOps } from '../history/index.ts';
import { isInline, type ObjectSource, type ObjectType, type Ref, visitBlob } from '../objects/index.ts';
import { throwIfCancelled } from '../tasks/index.ts';
import { type ContentValue, type FileTree, type NodeId, nodeChanges } from '../tree/index.ts';
import { branchNames } from './branches.ts';
import type { VaultContext } from './change.ts';
import { Committer } from './committer.ts';
import { readFates, type ValueKey, valueKey } from './discards.ts';
import { blobsOf, type StoredBlob } from './securing.ts';
import { bodyOf, Snapshots } from './snapshots.ts';
import { VersionLabels } from './version-labels.ts';

export interface StoredValue extends Pick<ContentValue, 'stamp' | 'height'> {
  readonly node: NodeId;
  /** A note has its state too, and the merged text of each join that it went through. */
  readonly blobs: StoredBlob[];
  /** The commits that had it from a parent, and went without it. */
  readonly replacedBy: Commit[];
}

export interface Needs {
  /** What each branch shows. */
  readonly current: Set<ValueKey>;
  /** What a tagged version has, and what a later join could bring back. */
  readonly wanted: Set<ValueKey>;
}

type Visit = (ref: Ref, type: ObjectType) => Promise<void> | void;

export class Stock {
  /** Those that were shown when it was taken, parents first. */
  readonly commits: readonly Commit[];
  /** Of every branch. */
  readonly heads: readonly string[];
  readonly values = new Map<ValueKey, StoredValue>();

  readonly #context: VaultContext;
  readonly #visit: Visit;
  readonly #signal: AbortSignal | undefined;
  readonly #branches: ReadonlyMap<string, Commit[]>;
  readonly #moves = new Map<Commit, NodeId[]>();
  readonly #visitedLists = new Set<string>();

  private constructor(context: VaultContext, visit: Visit, signal: AbortSignal | undefined) {
    const { commits } = context.replica;

    this.#context = context;
    this.#visit = visit;
    this.#signal = signal;
    this.#branches = new Map(branchNames(context.replica).map((name) => [name, commits.heads(name)]));
    this.heads = commits.allHeadIds();
    this.commits = [...commits.all()].filter((commit) => commit.body && !commits.held().has(commit));
  }

  /** `visit` is told of every tree node and every list of changes or discards. Contents follow only with `visitValue`. */
  static async take(context: VaultContext, visit: Visit, signal?: AbortSignal): Promise<Stock> {
    const { replica, snapshots } = context;
    for (const branch of replica.commits.branches()) {
      await replica.vetting.settle(snapshots.on(branch));
    }

    replica.requireComplete();
    const stock = new Stock(context, visit, signal);
    await replica.objects.index.loadAll();
    await stock.#walk();
    return stock;
  }

  /** False where part of it is gone for good, or was never there. A `visit` of its own is told of all of it. */
  async visitValue({ blobs }: StoredValue, visit?: Visit): Promise<boolean> {
    const visiting = async (): Promise<void> => {
      for (const { ref, type } of blobs) {
        await visitBlob(
          this.#context.replica.objects,
          type,
          ref,
          visit ?? this.#visit,
          visit ? undefined : this.#visitedLists,
        );
      }
    };

    throwIfCancelled(this.#signal);
    return this.#unlessLost(visiting());
  }

  /** A commit that is not `examined` may meet a deletion that this device has not seen. */
  async needs(examined: (commit: Commit) => boolean): Promise<Needs> {
    const { replica, snapshots } = this.#context;
    const joined = await Promise.all(
      [...this.#branches.values()].map(async (heads) => (await snapshots.of(heads)).view.tree),
    );
    const tags = await tagsIn({ ...this.#context, snapshots: snapshots.on(LABELS_BRANCH) });

    const current = await keysIn(snapshots.empty, joined);
    const wanted = await keysIn(
      joined[0] ?? snapshots.empty,
      tags.map(({ version }) => snapshots.treeOf(replica.commits.require(version))),
    );

    const heads = [...this.#branches.values()].flat();
    const apart = [...this.#branches.values()].flatMap((some) =>
      some.flatMap((head) => (some.length > 1 ? some.flatMap((other) => divergence([head], [other]).onlyLeft) : [])),
    );

    for (const commit of new Set([...apart, ...this.commits.filter((each) => !examined(each))])) {
      for (const node of this.#moves.get(commit) ?? []) {
        for (const holder of [commit, ...heads]) {
          for (const value of (await snapshots.treeOf(holder).node(node))?.contents ?? []) {
            wanted.add(valueKey(node, value));
          }
        }
      }
    }

    return { current, wanted };
  }

  /** Each commit is compared with a tree that was walked whole, so together the diffs enter every node. */
  async #walk(): Promise<void> {
    const { replica } = this.#context;
    const source: ObjectSource = {
      read: async (ref, type) => {
        const plaintext = await replica.objects.read(ref, type);
        if (!isInline(ref)) {
          await this.#visit(ref, type);
        }

        return plaintext;
      },
    };

    const snapshots = new Snapshots(replica, source);
    const heads = new Set(this.heads);
    const whole = new Set<Commit>();
    let last = snapshots.empty;

    for (const commit of this.commits) {
      throwIfCancelled(this.#signal);
      const parents = commit.parents.filter((parent) => whole.has(parent)).map((parent) => snapshots.treeOf(parent));
      const walking = this.#noteChanges(
        commit,
        parents.length > 0 ? parents : [commit.parents.length > 0 ? last : snapshots.empty],
        snapshots.treeOf(commit),
      );

      if (await (heads.has(commit.id) ? walking.then(() => true) : this.#unlessLost(walking))) {
        whole.add(commit);
        last = snapshots.treeOf(commit);
      }

      await this.#unlessLost(readOps(source, bodyOf(commit).ops));
      await this.#unlessLost(readFates(source, commit));
    }
  }

  async #noteChanges(commit: Commit, parents: readonly FileTree[], tree: FileTree): Promise<void> {
    const moved = new Set<NodeId>();

    for (const parent of parents) {
      for await (const { node, before, after, movedBy } of nodeChanges(parent, tree)) {
        for (const value of after) {
          this.#add(node, value);
        }

        for (const value of before.filter(({ stamp }) => !after.some((each) => each.stamp === stamp))) {
          this.values.get(valueKey(node, value))?.replacedBy.push(commit);
        }

        if (movedBy === commit.manifest.stamp) {
          moved.add(node);
        }
      }
    }

    if (moved.size > 0) {
      this.#moves.set(commit, [...moved]);
    }
  }

  #add(node: NodeId, value: ContentValue): void {
    const key = valueKey(node, value);
    const stored = this.values.get(key) ?? {
      node,
      stamp: value.stamp,
      height: value.height,
      blobs: [],
      replacedBy: [],
    };
    const isNew = ({ ref }: StoredBlob): boolean => !stored.blobs.some((each) => sameBytes(each.ref.bytes, ref.bytes));

    // Copies, or each would keep its whole tree node in memory.
    stored.blobs.push(
      ...blobsOf(value)
        .filter(isNew)
        .map(({ ref, type }) => ({ ref: { ...ref, bytes: ref.bytes.slice() }, type })),
    );
    this.values.set(key, stored);
  }

  /** What a member made up can be passed over. What may yet heal cannot, since nobody knows what it refers to. */
  async #unlessLost(work: Promise<unknown>): Promise<boolean> {
    try {
      await work;
      return true;
    } catch (error) {
      if (hasCode(error, 'NOT_KEPT', 'LIMIT') || (hasCode(error, 'DAMAGED') && !this.#context.replica.isDamaged)) {
        return false;
      }

      throw error;
    }
  }
}

function tagsIn(labels: VaultContext): ReturnType<VersionLabels['tags']> {
  return new VersionLabels(labels, new Committer(labels)).tags();
}

/** Of all contents in these trees that `first` lacks. Each is compared with the one before, so equal parts are read once. */
export async function keysIn(first: FileTree, trees: readonly FileTree[]): Promise<Set<ValueKey>> {
  const keys = new Set<ValueKey>();

  for (const [index, tree] of trees.entries()) {
    for await (const { node, after } of nodeChanges(trees[index - 1] ?? first, tree)) {
      for (const value of after) {
        keys.add(valueKey(node, value));
      }
    }
  }

  return keys;
}
