/** Which contents a retention rule, or emptying the trash, lets go. What branches and tags need is taken out afterwards. */

import type { Commit } from '../history/index.ts';
import { byLatest } from '../tree/index.ts';
import {
  bodyOf,
  branchNames,
  hasBranch,
  keysIn,
  type Needs,
  nodeOfValue,
  type Stock,
  type StoredValue,
  Trash,
  type TrashItem,
  type ValueKey,
  type VaultContext,
  valueKey,
} from '../vault/index.ts';
import type { Retention } from './retention.ts';

const DAY = 86_400_000;

export interface Expiry {
  readonly contents: Set<ValueKey>;
  readonly trash: Set<ValueKey>;
}

export async function findExpired(
  context: VaultContext,
  stock: Stock,
  needs: Needs,
  { retention, emptiesTrash }: { retention: Retention | null; emptiesTrash: boolean },
): Promise<Expiry> {
  const { replica, snapshots, core } = context;
  const expiry: Expiry = { contents: new Set(), trash: new Set() };
  if (!retention && !emptiesTrash) {
    return expiry;
  }

  const times = timesOf(stock.commits);
  const cutOff = retention && 'days' in retention ? core.now() - retention.days * DAY : Number.NEGATIVE_INFINITY;
  const isOld = (commit: Commit): boolean => (times.get(commit) ?? cutOff) < cutOff;

  const living = new Set([...needs.current].map(nodeOfValue));
  const surplus = retention && 'versions' in retention ? beyondLatest(context, stock, retention.versions) : undefined;

  for (const [key, value] of stock.values) {
    const isAged = value.replacedBy.length > 0 && value.replacedBy.every(isOld);
    if (isAged || surplus?.has(value) || (emptiesTrash && !living.has(value.node))) {
      expiry.contents.add(key);
    }
  }

  // What stays in a trash, or on a deleted branch, must still be whole when it is brought back.
  const spared = new Set<ValueKey>();

  for (const branch of branchNames(replica, true)) {
    const there = snapshots.on(branch);
    const items = hasBranch(replica, branch) ? await new Trash({ ...context, snapshots: there }).items() : [];

    for (const item of items) {
      const isEmptied = emptiesTrash || isOld(item.commit);
      await addKeysOf(item, isEmptied ? expiry.contents : spared);

      if (isEmptied) {
        expiry.trash.add(item.key);
      }
    }

    const endings = hasBranch(replica, branch) || emptiesTrash ? [] : there.heads().filter((head) => !isOld(head));
    for (const key of await keysIn(
      snapshots.empty,
      endings.map((ending) => snapshots.treeOf(ending)),
    )) {
      spared.add(key);
    }
  }

  return { ...expiry, contents: new Set([...expiry.contents].filter((key) => !spared.has(key))) };
}

async function addKeysOf({ deletion, deleted }: TrashItem, keys: Set<ValueKey>): Promise<void> {
  for await (const { parts } of deletion.filesOf(deleted)) {
    for (const { node, values } of parts) {
      for (const value of values) {
        keys.add(valueKey(node.id, value));
      }
    }
  }
}

/** Counted for each branch on which they were written, so that work on one does not push out the history of another. */
function beyondLatest({ replica }: VaultContext, stock: Stock, count: number): Set<StoredValue> {
  const groups = new Map<string, StoredValue[]>();

  for (const value of stock.values.values()) {
    const name = value.node + replica.commits.withStamp(value.stamp)?.body?.branch;
    const group = groups.get(name) ?? [];
    groups.set(name, group);
    group.push(value);
  }

  // An edit that outlived a deletion is its file's latest version, even where the deleted content sorts later.
  const rank = ({ replacedBy }: StoredValue): number => Number(replacedBy.length > 0);
  const inOrder = (left: StoredValue, right: StoredValue): number => rank(left) - rank(right) || byLatest(left, right);

  return new Set([...groups.values()].flatMap((group) => group.sort(inOrder).slice(count)));
}

/** No commit counts as older than one that it was built on, so a clock that is behind expires nothing early. */
function timesOf(commits: readonly Commit[]): Map<Commit, number> {
  const times = new Map<Commit, number>();

  for (const commit of commits) {
    times.set(
      commit,
      commit.parents.reduce((time, parent) => Math.max(time, times.get(parent) ?? time), bodyOf(commit).time),
    );
  }

  return times;
}
