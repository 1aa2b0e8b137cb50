/** Files and folders as the app lists them. */

import { formatPath, type Item, parsePath, requireFolder } from '../../tree/index.ts';
import {
  type Discards,
  describeFacts,
  type Entry,
  entryOf,
  type Facts,
  internalsOf,
  type PathEntry,
  readFacts,
  type Vault,
  valueKey,
} from '../../vault/index.ts';

export interface Listed extends PathEntry {
  /** Undefined where it has none. */
  readonly facts: Facts | undefined;
  /** For a file that a search found by its text, what to ask for its snippet by. */
  readonly byText?: string | undefined;
  /** In an earlier version: whether a clean-up has let its content go. */
  readonly isExpired?: boolean | undefined;
}

export const naturally = new Intl.Collator(undefined, { numeric: true }).compare;

/** Folders first, then names in natural order. */
export function inListOrder<Each extends Entry>(entries: Each[]): Each[] {
  const rank = (entry: Entry): number => (entry.kind === 'folder' ? 0 : 1);
  return entries.sort((left, right) => rank(left) - rank(right) || naturally(left.name, right.name));
}

export async function listFolder(vault: Vault, path: string, at: string | undefined): Promise<Listed[]> {
  const { snapshots, replica } = internalsOf(vault).context;
  replica.closing.throwIfAborted();

  const { view } = await (at === undefined ? snapshots.current() : snapshots.at(at));
  const names = parsePath(path);
  const items = await view.list(requireFolder(await view.require(names), names));
  const facts = await readFacts(view, items);
  const discards = at === undefined ? undefined : await replica.discards.current();

  return inListOrder(
    items.map((item, index) => ({
      ...entryOf(item),
      path: formatPath([...names, item.name]),
      facts: facts[index]?.length ? describeFacts(facts[index]) : undefined,
      isExpired: discards && isDiscarded(item, discards),
    })),
  );
}

function isDiscarded({ value, parts }: Item, { contents }: Discards): boolean {
  return (
    value !== undefined &&
    parts.every(({ node, values }) => values.every((each) => contents.has(valueKey(node.id, each))))
  );
}
