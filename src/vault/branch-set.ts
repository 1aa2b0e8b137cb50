/** What the branches of one open vault share, and one context for each. */

import { LABELS_BRANCH, MAIN_BRANCH } from '../history/index.ts';
import type { VaultContext } from './change.ts';
import { Committer } from './committer.ts';
import { OnDemand } from './on-demand.ts';
import { VersionLabels } from './version-labels.ts';

export interface OpenBranch {
  readonly context: VaultContext;
  readonly committer: Committer;
}

export class BranchSet {
  readonly main: OpenBranch;
  readonly labels: VersionLabels;
  readonly onDemand: OnDemand;

  readonly #open = new Map<string, OpenBranch>();

  constructor(context: VaultContext) {
    this.main = { context, committer: new Committer(context) };
    this.#open.set(MAIN_BRANCH, this.main);
    this.onDemand = new OnDemand(context.replica, () => [...this.#open.values()].map((each) => each.context.snapshots));

    const labels = this.get(LABELS_BRANCH);
    this.labels = new VersionLabels(labels.context, labels.committer);
  }

  /** Whether or not there is such a branch. */
  get(name: string): OpenBranch {
    let branch = this.#open.get(name);
    if (!branch) {
      const context = { ...this.main.context, snapshots: this.main.context.snapshots.on(name) };
      branch = { context, committer: new Committer(context) };
      this.#open.set(name, branch);
    }

    return branch;
  }
}
