/** The history of all branches and tags, a page at a time. Only the versions on a page have their ops read. */

import { present } from '../errors/index.ts';
import { type Commit, ownParents } from '../history/index.ts';
import { bodyOf, branchNames, commitsBeyond, describeVersion, internalsOf, type Vault } from '../vault/index.ts';
import { type FeedItem, readItems } from './feed.ts';
import { type Lanes, layOut } from './lanes.ts';

export interface GraphRow extends FeedItem, Lanes {
  /** Those whose head it is. */
  readonly branches: readonly string[];
  readonly tags: readonly string[];
  readonly notes: number;
}

export interface GraphPage {
  readonly total: number;
  readonly lanes: number;
  readonly rows: readonly GraphRow[];
}

interface Graph {
  readonly commits: readonly Commit[];
  readonly layout: readonly Lanes[];
  readonly lanes: number;
  readonly marks: ReadonlyMap<string, { branches: string[]; tags: string[]; notes: number }>;
}

const graphs = new WeakMap<Vault, { heads: string; graph: Promise<Graph> }>();

export async function graphPage(vault: Vault, start: number, count: number): Promise<GraphPage> {
  const { replica } = internalsOf(vault).context;
  const { commits, layout, lanes, marks } = await graphOf(vault);
  const versions = commits.slice(start, start + count).map((commit) => describeVersion(replica, commit));
  const { items } = await readItems(vault, versions, count);

  const unmarked = { branches: [], tags: [], notes: 0 };
  const rows = items.flatMap((item, index) =>
    layout
      .slice(start + index, start + index + 1)
      .map((each) => ({ ...item, ...each, ...(marks.get(item.version) ?? unmarked) })),
  );
  return { total: commits.length, lanes, rows };
}

/** -1 where it is not in the graph. */
export async function placeInGraph(vault: Vault, version: string): Promise<number> {
  return (await graphOf(vault)).commits.findIndex(({ id }) => id === version);
}

function graphOf(vault: Vault): Promise<Graph> {
  const heads = internalsOf(vault).context.replica.commits.allHeadIds().join();
  const known = graphs.get(vault);
  const graph = known?.heads === heads ? known.graph : build(vault);

  graphs.set(vault, { heads, graph });
  graph.catch(() => graphs.delete(vault));
  return graph;
}

async function build(vault: Vault): Promise<Graph> {
  const { replica, snapshots } = internalsOf(vault).context;
  const marks = new Map<string, { branches: string[]; tags: string[]; notes: number }>();
  const markOf = (version: string) =>
    present(marks.get(version) ?? marks.set(version, { branches: [], tags: [], notes: 0 }).get(version));

  for (const { version, name } of await vault.versionTags()) {
    markOf(version).tags.push(name);
  }

  for (const name of new Set([vault.branch, ...branchNames(replica)])) {
    for (const { id } of snapshots.on(name).heads()) {
      markOf(id).branches.push(name);
    }
  }

  const commits = commitsBeyond(
    replica,
    [...marks.keys()].map((id) => replica.commits.require(id)),
    [],
  );
  for (const { version } of await vault.versionNotes()) {
    markOf(version).notes++;
  }

  const layout = layOut(
    commits,
    orderedParents,
    commits.find((commit) => snapshots.heads().includes(commit)),
  );
  return {
    commits,
    layout,
    marks,
    lanes: 1 + layout.reduce((most, { lane, down }) => Math.max(most, lane, ...down), 0),
  };
}

/** The one that it continues comes first. */
function orderedParents(commit: Commit): Commit[] {
  const own = ownParents(commit);
  const rank = (parent: Commit): number =>
    (own.includes(parent) ? 0 : 2) + (bodyOf(parent).branch === bodyOf(commit).branch ? 0 : 1);
  return commit.parents.toSorted((left, right) => rank(left) - rank(right));
}
