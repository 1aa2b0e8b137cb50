import { openNames } from '../access/index.ts';
import { present } from '../errors/index.ts';
import { Listeners, Mutex } from '../tasks/index.ts';
import { byLatest } from '../tree/index.ts';
import type { BranchSet } from './branch-set.ts';
import { checkLabel, tidyLabel } from './label.ts';

const NAME_SETTING = 'name';

/** Tells of changes on any branch, once the vault's name and what is kept offline have followed them. */
export class VaultWatch {
  readonly changes = new Listeners();
  /** It is a setting of the main branch. */
  name: string;

  readonly #branches: BranchSet;
  readonly #refreshing = new Mutex();
  #isQueued = false;

  private constructor(branches: BranchSet) {
    const { replica } = branches.main.context;
    this.#branches = branches;
    this.name = tidyLabel(openNames(replica.keys, present(replica.access.share(replica.id)))?.vault, 'Vault');
  }

  static async start(branches: BranchSet): Promise<VaultWatch> {
    const watch = new VaultWatch(branches);
    branches.main.context.replica.changes.add(() => watch.#onChange());
    await watch.#follow();
    return watch;
  }

  async rename(name: string): Promise<void> {
    const checked = checkLabel(name, 'vault');
    await this.#branches.main.committer.commit(({ nodes }) => nodes.set(NAME_SETTING, checked));
    await this.#readName();
  }

  #onChange(): void {
    if (!this.#isQueued) {
      this.#isQueued = true;
      void this.#refreshing.run(async () => {
        this.#isQueued = false;
        await this.#follow();
        this.changes.emit();
      });
    }
  }

  #follow(): Promise<void> {
    this.#branches.onDemand.refresh();
    return this.#readName();
  }

  /** The latest among the heads is what their join holds. A tree that cannot be read is for file reads to report. */
  async #readName(): Promise<void> {
    const { snapshots } = this.#branches.main.context;
    const trees = snapshots.heads().map((head) => snapshots.treeOf(head));
    const settings = await Promise.all(trees.map((tree) => tree.setting(NAME_SETTING).catch(() => undefined)));

    this.name = tidyLabel(settings.filter((each) => each !== undefined).sort(byLatest)[0]?.text, this.name);
  }
}
