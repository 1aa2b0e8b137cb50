import { present } from '../errors/index.ts';
import type { Commit } from '../history/index.ts';
import type { ObjectWriter } from '../objects/index.ts';
import { Mutex } from '../tasks/index.ts';
import { formatPath, type Item, type NewFile, type View } from '../tree/index.ts';
import { type About, Change, type Editors, newWriter, type VaultContext } from './change.ts';
import type { WriteTarget } from './file-methods.ts';
import type { Snapshot } from './snapshots.ts';

/** Makes each single call a commit of its own. They are made in turn, so one device's calls never conflict. */
export class Committer implements WriteTarget {
  readonly #context: VaultContext;
  readonly #turns = new Mutex();

  constructor(context: VaultContext) {
    this.#context = context;
  }

  now(): number {
    return this.#context.core.now();
  }

  /** The current state, once every commit that is already in line has been made. */
  latest(): Promise<Snapshot> {
    return this.#turns.run(() => this.#context.snapshots.current());
  }

  /** The same, with all that it shows in packs, for a reader who cannot make the join. */
  async latestStored(): Promise<Snapshot> {
    const shown = await this.latest();
    const noting = async ({ nodes }: Editors): Promise<void> => {
      for (const node of shown.merged) {
        const { names } = present(await nodes.view.locate(node));
        nodes.edits.push({ op: 'merge', node, path: formatPath(names), isFolder: false });
      }
    };

    const commit = shown.merged.length > 0 && (await this.commit(noting, async () => shown));
    return commit ? this.#context.snapshots.of([commit]) : shown;
  }

  async edit(earlier: Promise<unknown>, action: (editors: Editors) => Promise<void>): Promise<void> {
    await earlier;
    await this.commit(action);
  }

  /** Undefined where the action changed nothing. */
  commit(
    action: (editors: Editors) => Promise<void> | void,
    base = (): Promise<Snapshot> => this.#context.snapshots.current(),
    { message = '', ...about }: About & { message?: string } = {},
  ): Promise<Commit | undefined> {
    return this.#turns.run(async () => {
      const change = new Change(this.#context, await base(), about);
      return (await change.run(message, () => change.edit(action))).commit;
    });
  }

  /** For what makes its commit itself. */
  inTurn<T>(work: () => Promise<T>): Promise<T> {
    return this.#turns.run(work);
  }

  async write(earlier: Promise<unknown>, store: (writer: ObjectWriter, view: View) => Promise<NewFile>): Promise<void> {
    const writer = newWriter(this.#context);
    let change: Change | undefined;

    try {
      const seen = await this.latest();
      await earlier;
      const file = await store(writer, (await this.latest()).view);

      await this.#turns.run(async () => {
        change = new Change(this.#context, await this.#baseFor(file.names, seen), { writer });
        await change.run('', (open) => open.edit(({ paths }) => paths.writeFile(file)));
      });
    } catch (error) {
      // Once there is a change, it knows whether the packs may still be needed.
      if (!change) {
        await writer.abandon();
      }

      throw error;
    }
  }

  /** Storing content takes time. What another device wrote or moved to that path meanwhile must not be replaced unseen. */
  async #baseFor(names: readonly string[], seen: Snapshot): Promise<Snapshot> {
    const { snapshots, replica } = this.#context;
    const now = await snapshots.current();
    if (now === seen) {
      return now;
    }

    const before = new Set(await stampsAlong(seen.view, names));
    const arrived = (await stampsAlong(now.view, names)).filter((stamp) => !before.has(stamp));
    return arrived.every((stamp) => replica.wasMadeHere(replica.commits.withStamp(stamp))) ? now : seen;
  }
}

/** The writes that decide what is at a path: the place of each item on the way, and the content at its end. */
async function stampsAlong(view: View, names: readonly string[]): Promise<string[]> {
  const stamps: string[] = [];

  let item: Item | undefined = await view.require([]);
  for (const name of names) {
    item = item && !item.value ? await view.child(item, name) : undefined;
    stamps.push(
      ...(item?.parts ?? []).flatMap(({ node, values }) => [node.placedBy, ...values].map((value) => value.stamp)),
    );
  }

  return stamps;
}
