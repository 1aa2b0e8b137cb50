import type { Op, Vault, Version } from '../vault/index.ts';

const MOST_DEEDS = 50;

/** An op, with those that it stands for. */
export interface Deed extends Pick<Op, 'op' | 'path' | 'from' | 'label' | 'kind'> {
  /** For a new folder, the files that came in it. */
  files: number;
}

export interface FeedItem extends Version {
  /** The first few. Undefined where the version's ops log cannot be read. */
  readonly deeds: Deed[] | undefined;
  /** Of all its deeds, by op. */
  readonly counts: [op: string, count: number][];
}

/** Versions never change, so neither do their items. */
const items = new WeakMap<Vault, Map<string, FeedItem>>();

/** The first `most` of these versions. */
export async function readItems(
  vault: Vault,
  versions: readonly Version[],
  most: number,
): Promise<{ items: FeedItem[]; hasMore: boolean }> {
  const known = items.get(vault) ?? new Map<string, FeedItem>();
  items.set(vault, known);

  const shown = versions.slice(0, most).map(async (version) => {
    const item = known.get(version.version) ?? itemOf(version, await vault.ops(version.version).catch(() => undefined));
    if (item.deeds) {
      known.set(version.version, item);
    }

    return item;
  });

  return { items: await Promise.all(shown), hasMore: versions.length > most };
}

function itemOf(version: Version, ops: readonly Op[] | undefined): FeedItem {
  const deeds = ops && deedsOf(ops);
  const counts = new Map<string, number>();
  for (const { op } of deeds ?? []) {
    counts.set(op, (counts.get(op) ?? 0) + 1);
  }

  return { ...version, deeds: deeds?.slice(0, MOST_DEEDS), counts: [...counts] };
}

/** A new folder with all that was added in it is one deed, and so is all that a restore did to one item. */
function deedsOf(ops: readonly Op[]): Deed[] {
  const deeds: Deed[] = [];
  const newFolders = new Map<string, Deed>();
  const restored = new Set(ops.filter(({ op }) => op === 'restore').map(({ node }) => node));

  for (const { op, path, from, label, kind, node } of ops) {
    const outer = op === 'add' || op === 'mkdir' ? newFolders.get(path.slice(0, path.lastIndexOf('/'))) : undefined;
    const deed = outer ?? { op: op === 'mkdir' ? 'add' : op, path, from, label, kind, files: 0 };

    if (op === 'mkdir') {
      newFolders.set(path, deed);
    } else if (outer) {
      outer.files++;
    }

    if (!outer && !(op === 'move' && restored.has(node))) {
      deeds.push(deed);
    }
  }

  return deeds;
}
