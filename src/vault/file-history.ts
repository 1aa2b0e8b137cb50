/** A content value names the commit that wrote it, and that commit's parents hold the values before. So history is a chain of lookups. */

import { type Commit, divergence, ownParents } from '../history/index.ts';
import { byLatest, type ContentValue, type Item, type NodeId, noteOf } from '../tree/index.ts';
import type { VaultContext } from './change.ts';
import { type ValueKey, valueKey } from './discards.ts';
import { authorshipOf, opsIfReadable } from './versions.ts';

export interface FileVersion {
  /** The id of the version, for `at`. */
  readonly version: string;
  /** Milliseconds since 1970, by the clock of the device that made it. */
  readonly time: number;
  /** That device's name. */
  readonly device: string;
  readonly size: number;
}

export interface PastContent {
  readonly commit: Commit;
  readonly value: ContentValue;
  /** Several where it was written to twins. */
  readonly keys: ValueKey[];
  /** The stamps of the writes that it replaced, those on its own branch before those that it merged in. */
  readonly replaced: string[];
}

interface Lead {
  readonly node: NodeId;
  readonly value: ContentValue;
}

interface Beginnings {
  readonly origins: ReadonlyMap<NodeId, NodeId>;
  readonly added: ReadonlySet<NodeId> | undefined;
}

const beginnings = new WeakMap<Commit, Beginnings>();

/** The contents that a file has had, the latest first. */
export async function pastContents(context: VaultContext, file: Item): Promise<PastContent[]> {
  const leads: Lead[] = file.parts.flatMap(({ node, values }) => values.map((value) => ({ node: node.id, value })));
  const followed = new Set<string>();
  const found = new Map<Commit, PastContent>();
  const { contents: discarded } = await context.replica.discards.current();

  for (const { node, value } of leads) {
    const commit = context.replica.commits.withStamp(value.stamp);
    if (commit && !followed.has(node + value.stamp)) {
      followed.add(node + value.stamp);
      const [known, key] = [found.get(commit), valueKey(node, value)];
      // Files that have become one may each have a content from this commit. One that is kept stands for them.
      const past =
        known && (discarded.has(key) || known.keys.some((each) => !discarded.has(each)))
          ? known
          : { commit, keys: [], replaced: [], ...known, value: await asSaved(context, commit, node, value, file) };
      const earlier = await replacedBy(context, commit, node);

      past.keys.push(key);
      past.replaced.push(...earlier.map((lead) => lead.value.stamp));
      found.set(commit, past);
      leads.push(...earlier);
    }
  }

  return [...found.values()].sort((left, right) => byLatest(left.value, right.value));
}

/** The same, without those that a clean-up has discarded. */
export async function keptContents(context: VaultContext, file: Item): Promise<PastContent[]> {
  const { contents } = await context.replica.discards.current();
  return (await pastContents(context, file)).filter(
    ({ value, keys }) => value.stamp === file.value?.stamp || !keys.every((key) => contents.has(key)),
  );
}

export function describeContent({ replica }: VaultContext, { commit, value }: PastContent): FileVersion {
  const { version, time, device } = authorshipOf(replica, commit);
  return { version, time, device, size: value.content.ref.length };
}

/** A join gives all the saves of a note their merged text. Only the file's present content is listed with that. */
async function asSaved(
  context: VaultContext,
  commit: Commit,
  node: NodeId,
  value: ContentValue,
  file: Item,
): Promise<ContentValue> {
  const own = noteOf(value) && value.stamp !== file.value?.stamp ? await valuesIn(context, [commit], node) : [];
  return own.find((lead) => lead.value.stamp === value.stamp)?.value ?? value;
}

async function replacedBy(context: VaultContext, commit: Commit, node: NodeId): Promise<Lead[]> {
  const before = await valuesIn(context, [...new Set([...ownParents(commit), ...commit.parents])], node);
  if (before.length > 0) {
    // Another side of a conflict stays beside the new value, and belongs to another file's history.
    const kept = (await valuesIn(context, [commit], node)).map((lead) => lead.value.stamp);
    return before.filter((lead) => !kept.includes(lead.value.stamp));
  }

  const { origins, added } = await beginningsIn(context, commit);
  const origin = origins.get(node);
  if (origin !== undefined) {
    return splitFrom(context, commit, origin);
  }

  return !added || added.has(node) ? [] : beforeDeletion(context, commit, node);
}

/** Remembered, since a merge asks once for each file, and one log may list them all. `added` is only for one that restores. */
async function beginningsIn({ replica }: VaultContext, commit: Commit): Promise<Beginnings> {
  let known = beginnings.get(commit);
  if (!known) {
    const ops = commit.parents.length > 0 ? ((await opsIfReadable(replica, commit)) ?? []) : [];
    known = {
      origins: new Map(
        ops.flatMap(({ node, origin }) => (origin === undefined ? [] : [[node, origin] as const])).reverse(),
      ),
      added: ops.some(({ op }) => op === 'restore')
        ? new Set(ops.filter(({ op }) => op === 'add').map(({ node }) => node))
        : undefined,
    };
    beginnings.set(commit, known);
  }

  return known;
}

/** The side of a conflict that left `origin` in this commit. */
async function splitFrom(context: VaultContext, commit: Commit, origin: NodeId): Promise<Lead[]> {
  const kept = (await valuesIn(context, [commit], origin)).map((lead) => lead.value.stamp);
  const { view } = await context.snapshots.of(commit.parents);
  const left = ((await view.tree.node(origin))?.contents ?? []).filter((value) => !kept.includes(value.stamp));
  return left.map((value) => ({ node: origin, value }));
}

/** A restored node keeps its id, so its past lies in the latest ancestor that has it. */
async function beforeDeletion(context: VaultContext, commit: Commit, node: NodeId): Promise<Lead[]> {
  for (const ancestor of divergence(commit.parents, []).onlyLeft) {
    const values = await valuesIn(context, [ancestor], node);
    if (values.length > 0) {
      return values;
    }
  }

  return [];
}

async function valuesIn({ snapshots }: VaultContext, commits: readonly Commit[], node: NodeId): Promise<Lead[]> {
  const nodes = await Promise.all(commits.map((commit) => snapshots.treeOf(commit).node(node)));
  return nodes.flatMap((each) => each?.contents ?? []).map((value) => ({ node, value }));
}
