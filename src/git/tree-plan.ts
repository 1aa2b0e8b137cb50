/** What turns the vault's files into those of a Git tree. Git records no renames, so they are found from the contents. */

import { Cache } from '../cache/index.ts';
import { HoldfastError } from '../errors/index.ts';
import { LIMITS } from '../limits/index.ts';
import { checkNewPath } from '../tree/index.ts';
import { firstFree, vaultNameOf } from './names.ts';
import { MODES, parseTree, type TreeEntry } from './objects.ts';
import { EMPTY_TREE, type RenderedFolder } from './rendering.ts';
import type { Repository } from './repository.ts';

export interface Placed extends Pick<TreeEntry, 'mode' | 'id'> {
  readonly names: readonly string[];
}

export interface Leaving extends Placed {
  readonly folder?: RenderedFolder | undefined;
}

export interface Arriving extends Placed {
  /** What it was before a rename. */
  from?: Placed;
}

export interface TreePlan {
  readonly edited: Placed[];
  /** Each folder comes before what it holds, unless it was moved whole. */
  readonly arriving: Arriving[];
  /** Only the outermost. */
  readonly leaving: Leaving[];
}

export class Trees {
  readonly #repository: Repository;
  readonly #parsed = new Cache<string, TreeEntry[]>(200_000);

  constructor(repository: Repository) {
    this.#repository = repository;
  }

  /** By their names in the vault, in NFC. What is already there keeps the name that it has. */
  async entries(id: string, present?: RenderedFolder): Promise<Map<string, TreeEntry & { shownName: string }>> {
    const entries = this.#parsed.get(id) ?? parseTree((await this.#repository.read(id, 'tree')).bytes);
    this.#parsed.set(id, entries, entries.length + 1);

    const known = new Map([...(present?.entries.values() ?? [])].map(({ name, shownName }) => [name, shownName]));
    const named = new Map<string, TreeEntry & { shownName: string }>();

    for (const entry of entries) {
      const shownName = firstFree(known.get(entry.name) ?? vaultNameOf(entry.name), (name) =>
        named.has(name.normalize('NFC')),
      );
      named.set(shownName.normalize('NFC'), { ...entry, shownName });
    }

    return named;
  }

  async at(top: string, names: readonly string[]): Promise<TreeEntry | undefined> {
    let entry: TreeEntry | undefined = { name: '', mode: MODES.folder, id: top };
    for (const name of names) {
      entry = entry?.mode === MODES.folder ? (await this.entries(entry.id)).get(name.normalize('NFC')) : undefined;
    }

    return entry;
  }

  /** The trees at or below `id` that the vault's files do not give again: with an odd order, mode or name, and those above them. */
  async irregular(
    id: string,
    rendered: RenderedFolder | undefined,
    found = new Map<string, Uint8Array>(),
  ): Promise<Map<string, Uint8Array>> {
    if (id !== rendered?.id && id !== EMPTY_TREE && !found.has(id)) {
      found.set(id, (await this.#repository.read(id, 'tree')).bytes.slice());

      for (const [name, entry] of await this.entries(id, rendered)) {
        await (entry.mode === MODES.folder
          ? this.irregular(entry.id, rendered?.entries.get(name)?.folder, found)
          : undefined);
      }
    }

    return found;
  }

  async plan(present: RenderedFolder, wanted: string): Promise<TreePlan> {
    const outer: TreePlan = { edited: [], arriving: [], leaving: [] };
    await this.#compare(present, wanted, [], outer);

    const movable = new MovableFolders(outer.leaving);
    const arriving: Arriving[] = [];
    const waiting = outer.arriving.reverse();

    for (let next = waiting.pop(); next; next = waiting.pop()) {
      checkNewPath(next.names);
      if (arriving.push(next) > LIMITS.gitEntries) {
        throw new HoldfastError('LIMIT', `One commit can add at most ${LIMITS.gitEntries} files and folders.`);
      }

      next.from = next.mode === MODES.folder ? movable.take(next.id) : undefined;
      for (const { shownName, mode, id } of next.mode === MODES.folder && !next.from
        ? [...(await this.entries(next.id)).values()].reverse()
        : []) {
        waiting.push({ names: [...next.names, shownName], mode, id });
      }
    }

    return { ...outer, arriving };
  }

  async #compare(present: RenderedFolder, wanted: string, above: readonly string[], plan: TreePlan): Promise<void> {
    const entries = present.id === wanted ? undefined : await this.entries(wanted, present);

    for (const [key, { shownName, mode, id, folder }] of entries ? present.entries : []) {
      // Git knows of no empty folder, so the lack of one says nothing.
      if (!entries?.has(key) && folder?.id !== EMPTY_TREE) {
        plan.leaving.push({ names: [...above, shownName], mode, id, folder });
      }
    }

    for (const [key, { shownName, mode, id }] of entries ?? []) {
      const [old, names] = [present.entries.get(key), [...above, shownName]];
      const isReplaced = old && (old.shownName !== shownName || !old.folder !== (mode !== MODES.folder));

      if (!old || isReplaced) {
        plan.arriving.push({ names, mode, id });
        plan.leaving.push(...(old ? [{ ...old, names: [...above, old.shownName] }] : []));
      } else if (old.folder) {
        await this.#compare(old.folder, id, names, plan);
      } else if (old.id !== id || old.mode !== mode) {
        plan.edited.push({ names, mode, id });
      }
    }
  }
}

/** All that is leaving, each folder before what it holds, but for what lies in those that `isSkipped`. */
export function* allLeaving(
  outer: readonly Leaving[],
  isSkipped: (folder: Placed) => boolean = () => false,
): Generator<Leaving> {
  for (const each of outer.filter((entry) => !isSkipped(entry))) {
    yield each;
    const inner = [...(each.folder?.entries.values() ?? [])];
    yield* allLeaving(
      inner.map((entry) => ({ ...entry, names: [...each.names, entry.shownName] })),
      isSkipped,
    );
  }
}

class MovableFolders {
  readonly #byId = new Map<string, Leaving[]>();
  readonly #taken = new Set<string>();
  readonly #aboveTaken = new Set<string>();

  constructor(leaving: readonly Leaving[]) {
    for (const each of allLeaving(leaving, ({ mode }) => mode !== MODES.folder)) {
      const alike = this.#byId.get(each.id) ?? [];
      this.#byId.set(each.id, alike);
      alike.push(each);
    }
  }

  /** One with these contents, unless a part of it or a folder around it has been taken. */
  take(id: string): Placed | undefined {
    const pathsTo = ({ names }: Placed): string[] => names.map((_, index) => names.slice(0, index + 1).join('/'));
    const isFree = (each: Placed): boolean =>
      !this.#aboveTaken.has(each.names.join('/')) && !pathsTo(each).some((path) => this.#taken.has(path));
    const alike = id === EMPTY_TREE ? [] : (this.#byId.get(id) ?? []);

    for (let found = alike.shift(); found; found = alike.shift()) {
      if (isFree(found)) {
        this.#taken.add(found.names.join('/'));
        for (const path of pathsTo(found)) {
          this.#aboveTaken.add(path);
        }

        return found;
      }
    }

    return undefined;
  }
}
