/** Moves or copies items into a folder, in one version. */

import { formatPath, parsePath } from '../tree/index.ts';
import type { Draft, Entry, Vault } from '../vault/index.ts';
import { type ClashChoice, otherNames } from './clash.ts';

export interface Relocation {
  readonly paths: readonly string[];
  readonly folder: string;
  /** Nothing is ever moved out of another vault. */
  readonly isMove: boolean;
}

const childOf = (folder: string, name: string): string => formatPath([...parsePath(folder), name]);

/** A copy beside its original is no clash: it is given another name. */
export async function findClashes(source: Vault, target: Vault, { paths, folder }: Relocation): Promise<string[]> {
  const clashes: string[] = [];

  for (const path of paths) {
    const to = childOf(folder, (await source.stat(path)).name);
    if ((source !== target || to !== path) && (await target.exists(to))) {
      clashes.push(to);
    }
  }

  return clashes;
}

/** With `replace` and `skip`, folders of one name are merged. What is replaced goes to the trash. */
export async function relocate(
  source: Vault,
  target: Vault,
  { paths, folder, isMove: asksToMove }: Relocation,
  choice: ClashChoice,
): Promise<{ version: string | undefined; names: string[]; skipped: number }> {
  const isMove = asksToMove && source === target;
  const names: string[] = [];
  let skipped = 0;

  async function put(draft: Draft, from: string, to: string): Promise<void> {
    if (source === target) {
      return isMove ? draft.rename(from, to) : draft.copy(from, to);
    }

    const top = await source.stat(from);
    await (top.kind === 'folder' ? draft.mkdir(to) : undefined);
    for await (const { path, kind, mtime } of source.walk(from)) {
      const inner = to + path.slice(from.length);
      await (kind === 'folder'
        ? draft.mkdir(inner)
        : draft.writeFile(inner, (await source.open(path)).stream(), { mtime }));
    }
  }

  /** Gives the name that it got. */
  async function place(draft: Draft, from: string, entry: Entry, into: string): Promise<string | undefined> {
    const to = childOf(into, entry.name);
    const there = (await draft.exists(to)) ? await draft.stat(to) : undefined;
    const isItself = source === target && to === from;
    const isAlike = (there?.kind === 'folder') === (entry.kind === 'folder');

    if (!there) {
      await put(draft, from, to);
    } else if (isItself && isMove) {
      return entry.name;
    } else if (isItself || choice === 'keep-both' || (choice === 'replace' && !isAlike)) {
      const name = await freeName(draft, into, entry);
      await put(draft, from, childOf(into, name));
      return name;
    } else if (entry.kind === 'folder' && isAlike) {
      await merge(draft, from, to);
    } else if (choice === 'replace') {
      await draft.remove(to);
      await put(draft, from, to);
    } else {
      skipped++;
      return undefined;
    }

    return entry.name;
  }

  async function merge(draft: Draft, from: string, to: string): Promise<void> {
    // A copy lists the vault, which the draft does not change, so a copy into itself comes to an end.
    for (const child of await (isMove ? draft : source).readDir(from)) {
      await place(draft, childOf(from, child.name), child, to);
    }

    if (isMove && (await draft.readDir(from)).length === 0) {
      await draft.remove(from);
    }
  }

  const version = await target.batch(async (draft) => {
    for (const path of paths) {
      const name = await place(draft, path, await source.stat(path), folder);
      names.push(...(name === undefined ? [] : [name]));
    }
  });

  return { version, names, skipped };
}

async function freeName(draft: Draft, folder: string, { name, kind }: Entry): Promise<string> {
  const others = otherNames(name, kind === 'folder');

  for (;;) {
    const { value } = others.next();
    if (!(await draft.exists(childOf(folder, value)))) {
      return value;
    }
  }
}
