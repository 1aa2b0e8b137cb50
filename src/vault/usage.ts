/** What a vault's files would take, and what they do. It reads the trees and the lists of chunks, and no file's data. */

import { toByteString } from '../bytes/index.ts';
import type { Commit } from '../history/index.ts';
import { chunksOf, isInline, type Ref } from '../objects/index.ts';
import { Mutex } from '../tasks/index.ts';
import { changedNodes } from '../tree/index.ts';
import type { VaultContext } from './change.ts';

export interface Usage {
  readonly files: number;
  /** The files as they are now; with every earlier version; with each chunk counted once; and with those sealed. */
  readonly currentBytes: number;
  readonly versionBytes: number;
  readonly uniqueBytes: number;
  readonly sealedBytes: number;
  /** The packs on this device, with their lists and padding. */
  readonly heldBytes: number;
}

/** Each version is counted once, so a second call costs only what is new. */
export class UsageMeter {
  readonly #context: VaultContext;
  readonly #turns = new Mutex();
  readonly #counted = new WeakSet<Commit>();
  readonly #seen = new Set<string>();
  readonly #sums = { versionBytes: 0, uniqueBytes: 0, sealedBytes: 0 };

  constructor(context: VaultContext) {
    this.#context = context;
  }

  measure(): Promise<Usage> {
    return this.#turns.run(async () => {
      const { replica, snapshots } = this.#context;
      const { commits, packs, objects } = replica;
      await objects.loadIndexes();

      for (const commit of [...commits.all()].filter((each) => each.body && !this.#counted.has(each))) {
        for (const ref of await this.#writtenIn(commit)) {
          await this.#count(ref);
        }

        this.#counted.add(commit);
      }

      const { view } = await snapshots.current();
      const now = { files: 0, currentBytes: 0 };
      for await (const { item } of view.walk(await view.require([]), [])) {
        now.files += Number(item.value !== undefined);
        now.currentBytes += item.value?.content.ref.length ?? 0;
      }

      const heldBytes = packs.all().reduce((sum, pack) => sum + (packs.hasArrived(pack) ? pack.size : 0), 0);
      return { ...now, ...this.#sums, heldBytes };
    });
  }

  async #writtenIn(commit: Commit): Promise<Ref[]> {
    const { snapshots } = this.#context;
    const tree = snapshots.treeOf(commit);
    const refs: Ref[] = [];

    for (const id of await changedNodes((await snapshots.of(commit.parents.slice(0, 1))).view.tree, tree)) {
      const own = (await tree.node(id))?.contents.find(({ stamp }) => stamp === commit.manifest.stamp);
      refs.push(...(own ? [own.content.ref] : []));
    }

    return refs;
  }

  async #count(blob: Ref): Promise<void> {
    const { objects } = this.#context.replica;
    this.#sums.versionBytes += blob.length;

    for await (const { ref } of chunksOf(objects, blob)) {
      const key = toByteString(ref.bytes.subarray(0, 12));
      if (isInline(ref) || !this.#seen.has(key)) {
        this.#seen.add(key);
        this.#sums.uniqueBytes += ref.length;
        this.#sums.sealedBytes += objects.sealedLength(ref) ?? ref.length;
      }
    }
  }
}
