/** Decides where each added file goes. Folders of one name are merged, so only files clash. */

import { present, unlessInvalid } from '../errors/index.ts';
import { formatPath, type Item, parsePath, type View } from '../tree/index.ts';
import { internalsOf, type NewEntry, type Vault } from '../vault/index.ts';
import { type ClashChoice, otherNames } from './clash.ts';

export interface AddPlan {
  /** For `addFiles`. */
  readonly entries: NewEntry[];
  /** The paths that are taken by something else. */
  readonly clashes: string[];
  /** By the path that each was given, the files that have the size and time of the one that is there. */
  readonly lookAlikes: Map<string, NewEntry>;
  /** Counts of files: left out by choice, and saved already by an import that was interrupted. */
  skipped: number;
  alreadyIn: number;
}

interface Options {
  readonly choice: ClashChoice;
  /** The height at which an interrupted import began. Only what this device has added since is believed unread. */
  readonly resumesFrom?: number | undefined;
  /** Paths whose files have turned out to differ from their look-alikes. */
  readonly differing?: ReadonlySet<string>;
}

/** Where a folder's files go, and what is there. Undefined for one that is skipped. */
type Target = { readonly names: readonly string[]; readonly item: Item | undefined } | undefined;

export async function planAdd(vault: Vault, entries: readonly NewEntry[], options: Options): Promise<AddPlan> {
  const { view } = await internalsOf(vault).committer.latest();
  return new Planner(vault, view, options).run(entries);
}

class Planner {
  readonly #vault: Vault;
  readonly #view: View;
  readonly #options: Options;
  readonly #plan: AddPlan = { entries: [], clashes: [], lookAlikes: new Map(), skipped: 0, alreadyIn: 0 };
  readonly #folders = new Map<string, Target>();
  /** The paths that entries ask for, and those that files have been given. */
  readonly #asked = new Set<string>();
  readonly #given = new Set<string>();

  constructor(vault: Vault, view: View, options: Options) {
    this.#vault = vault;
    this.#view = view;
    this.#options = options;
  }

  async run(entries: readonly NewEntry[]): Promise<AddPlan> {
    for (const { path } of entries) {
      for (let rest = path.normalize('NFC'); rest && !this.#asked.has(rest); rest = rest.replace(/\/?[^/]*$/, '')) {
        this.#asked.add(rest);
      }
    }

    for (const entry of entries) {
      const names = unlessInvalid(() => parsePath(entry.path));
      // A path that cannot be used is for `addFiles` to report.
      const placed = names?.length ? await this.#place(entry, names) : entry.path;
      if (placed !== undefined) {
        this.#plan.entries.push({ ...entry, path: placed, overwrite: !this.#plan.lookAlikes.has(placed) });
      }
    }

    return this.#plan;
  }

  async #place(entry: NewEntry, names: readonly string[]): Promise<string | undefined> {
    const folder = await this.#folder(entry.content ? names.slice(0, -1) : names);
    if (!folder || !entry.content) {
      this.#plan.skipped += Number(entry.content !== undefined);
      return folder && formatPath(folder.names);
    }

    const name = present(names.at(-1));
    const others = otherNames(name, false);

    for (let candidate = name; ; candidate = others.next().value) {
      const path = formatPath([...folder.names, candidate]);
      const key = path.normalize('NFC');
      if (this.#given.has(key) || (candidate !== name && this.#asked.has(key))) {
        continue;
      }

      const there = folder.item && (await this.#view.child(folder.item, candidate));
      // With keep-both, an earlier try may have put this very file under another name.
      const isSame = there !== undefined && looksSame(there, entry) && !this.#options.differing?.has(path);
      const choice = there && !isSame && candidate === name ? this.#clash(path) : undefined;

      if (choice === 'skip') {
        this.#plan.skipped++;
        return undefined;
      }

      if (!there || isSame || (choice === 'replace' && there.value)) {
        const isIn = isSame && this.#wasSavedBefore(there);
        this.#given.add(key);
        if (isSame) {
          this.#plan.lookAlikes.set(path, entry);
        }

        this.#plan.alreadyIn += Number(isIn);
        return isIn ? undefined : path;
      }
    }
  }

  async #folder(names: readonly string[]): Promise<Target> {
    const key = formatPath(names).normalize('NFC');
    if (!this.#folders.has(key)) {
      this.#folders.set(
        key,
        names.length > 0 ? await this.#find(names) : { names, item: await this.#view.require([]) },
      );
    }

    return this.#folders.get(key);
  }

  async #find(names: readonly string[]): Promise<Target> {
    const parent = await this.#folder(names.slice(0, -1));
    const name = present(names.at(-1));
    const others = otherNames(name, true);

    for (let candidate = name; parent; candidate = others.next().value) {
      const target = [...parent.names, candidate];
      const item = parent.item && (await this.#view.child(parent.item, candidate));

      // Under another name, a folder that is there serves only if the interrupted import made it.
      const isFree = !this.#asked.has(formatPath(target).normalize('NFC')) && (!item || this.#wasSavedBefore(item));
      if (!item?.value && (candidate === name || isFree)) {
        return { names: target, item };
      }

      if (candidate === name && this.#clash(formatPath(target)) === 'skip') {
        break;
      }
    }

    return undefined;
  }

  #clash(path: string): ClashChoice {
    this.#plan.clashes.push(path);
    return this.#options.choice;
  }

  #wasSavedBefore({ value, parts }: Item): boolean {
    const { replica } = internalsOf(this.#vault).context;
    const written = value ?? parts[0]?.node.placedBy;
    const commit = written && replica.commits.withStamp(written.stamp);
    const since = this.#options.resumesFrom ?? Number.POSITIVE_INFINITY;
    return commit !== undefined && commit.manifest.height > since && replica.isMine(commit) && !replica.isDamaged;
  }
}

function looksSame({ value }: Item, { content, mtime }: NewEntry): boolean {
  const time = mtime ?? (content instanceof File ? content.lastModified : undefined);
  return value !== undefined && value.content.ref.length === content?.size && value.content.mtime === time;
}
