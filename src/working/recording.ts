/**
 * Writes a survey into a commit on the folder's heads. Where the folder had not caught up with those, a change acts only on
 * what the folder had: an edit goes beside content that it never saw, as a conflict, and a deletion leaves that content.
 */

import { present } from '../errors/index.ts';
import { numbered } from '../text/index.ts';
import {
  type Content,
  contentId,
  deleteItem,
  encodeContent,
  formatPath,
  type Item,
  idsOf,
  keepAll,
  mainId,
  moveItem,
  type NodeEditor,
  type NodeId,
  newPlace,
  type PathEditor,
  ROOT,
} from '../tree/index.ts';
import { allBelow, attach, detach, type Known, knownContent, newKnown, nodesIn, pathOf, standsFor } from './known.ts';
import type { Found } from './scan.ts';
import type { Survey } from './survey.ts';

interface Located {
  readonly item: Item;
  readonly names: readonly string[];
}

/** Where the children of a folder on the disk go. */
interface Target {
  readonly node: NodeId;
  readonly names: readonly string[];
  readonly known: Known;
  /** Set where the vault may have items there that the disk lacks. */
  readonly unseen: Item | undefined;
  /** The names in the vault, in NFC, that its children on the disk have. */
  readonly taken: Set<string>;
}

export class Recording {
  readonly #survey: Survey;
  readonly #nodes: NodeEditor;
  readonly #paths: PathEditor;
  readonly #targets = new Map<Found, Target>();
  readonly #leaving: ReadonlySet<Known | undefined>;
  /** Nothing that is known changes until the commit is durable. */
  readonly #afterwards: (() => unknown)[] = [];

  constructor(survey: Survey, { nodes, paths }: { nodes: NodeEditor; paths: PathEditor }) {
    this.#survey = survey;
    this.#nodes = nodes;
    this.#paths = paths;
    this.#leaving = new Set([...survey.gone, ...survey.placed.map(({ known }) => known)]);
  }

  /** Gives the function that brings what is known up to date. */
  async run(): Promise<() => void> {
    const { placed, contents, gone } = this.#survey;
    await this.#endConflicts();

    const orphans = new Set<Found>();
    for (const [found, content] of contents) {
      if (found.known && !(await this.#edit(found, found.known, content))) {
        orphans.add(found);
      }
    }

    await this.#nodes.flush();
    const doomed = await this.#doomed(new Set(gone));
    for (const found of new Set([...placed, ...orphans])) {
      await (found.entry.kind === 'folder' ? this.#targetOf(found, true) : this.#placeFile(found));
    }

    await this.#nodes.flush();
    for (const { item, names } of doomed) {
      await deleteItem(this.#nodes, item);
      this.#log('remove', mainId(item), names, !item.value);
    }

    return () => {
      gone.forEach(detach);
      for (const step of this.#afterwards) {
        step();
      }
    };
  }

  /** Moving or deleting one side of a conflict makes the others ordinary files, under the names that they have on the disk. */
  async #endConflicts(): Promise<void> {
    for (const known of this.#leaving) {
      const { view } = this.#nodes;
      const located = known && (await this.#locate(known));

      if (located?.item.isConflict) {
        const folderNames = located.names.slice(0, -1);
        const sides = await view.sides(
          await view.require(folderNames),
          present(located.item.parts[0]).node.place.normalName,
        );
        await keepAll(this.#nodes, { folderNames, sides });
        this.#markBehind(known?.parent);
      }
    }
  }

  /** False where the vault no longer has the file. */
  async #edit({ entry }: Found, known: Known, content: Content): Promise<boolean> {
    const located = await this.#locate(known);
    if (!located) {
      return false;
    }

    const { item, names } = located;
    if (hasSeen(known, item)) {
      await this.#paths.overwrite(names, item, encodeContent(content));
    } else if (contentId(present(item.value).content) !== contentId(content)) {
      this.#nodes.writeContent(mainId(item), encodeContent(content), present(item.parts[0]).node.contents);
      this.#log('edit', mainId(item), names, false);
      await this.#nodes.flush();
    }

    this.#afterwards.push(() =>
      Object.assign(known, { content: knownContent(content), identity: entry.identity, signature: entry.signature }),
    );
    this.#markBehind(item.isConflict || !hasSeen(known, item) ? known.parent : undefined);
    return true;
  }

  async #placeFile(found: Found): Promise<void> {
    const parent = await this.#targetOf(present(found.parent));
    const content = this.#survey.contents.get(found);
    const located = found.known && (await this.#locate(found.known));
    const shown = this.#nameIn(parent, found);

    if (found.known && (located || !content)) {
      return this.#move(found, found.known, located, parent, shown);
    }

    const there = parent.unseen && (await this.#nodes.view.child(parent.unseen, shown));
    const isThere = there?.value && contentId(there.value.content) === contentId(present(content));
    const nodes = isThere
      ? idsOf(there).join('')
      : this.#nodes.create(newPlace(parent.node, shown, undefined), encodeContent(present(content)));
    if (!isThere) {
      this.#log('add', nodes, [...parent.names, shown], false);
    }

    this.#replace(
      found,
      newKnown(found.entry, shown, nodes, knownContent(isThere ? there.value.content : present(content))),
      parent,
    );
  }

  /** Makes the folder in the vault if it is new, or if the vault has lost it meanwhile. */
  async #targetOf(found: Found, isPlaced = false): Promise<Target> {
    const target = this.#targets.get(found) ?? (await this.#placeFolder(found, isPlaced));
    this.#targets.set(found, target);
    return target;
  }

  async #placeFolder(found: Found, isPlaced: boolean): Promise<Target> {
    const { known } = found;
    const located = known && (await this.#locate(known));
    const staying = [...(known?.children?.values() ?? [])].filter((child) => !this.#leaving.has(child));
    const taken = new Set(staying.map(({ shown }) => shown.normalize('NFC')));
    const within = (names: readonly string[], { item }: Located, own: Known): Target => ({
      node: found.parent ? mainId(item) : ROOT,
      names,
      known: own,
      unseen: own.isBehind ? item : undefined,
      taken,
    });

    if (known && located && !isPlaced) {
      const above = found.parent && this.#targets.get(found.parent);
      return within(above ? [...above.names, known.shown] : located.names, located, known);
    }

    const parent = await this.#targetOf(present(found.parent));
    const shown = this.#nameIn(parent, found);
    const names = [...parent.names, shown];
    if (known && located) {
      this.#move(found, known, located, parent, shown);
      return within(names, located, known);
    }

    const there = parent.unseen && (await this.#nodes.view.child(parent.unseen, shown));
    const unseen = there?.value ? undefined : there;
    const node = unseen
      ? mainId(unseen)
      : this.#nodes.create(newPlace(parent.node, shown, Math.round(found.entry.mtime)), undefined);
    if (!unseen) {
      this.#log('mkdir', node, names, true);
    }

    const own = known ?? newKnown(found.entry, shown, node, undefined);
    this.#afterwards.push(() => {
      Object.assign(own, { shown, nodes: node, isBehind: unseen !== undefined || known !== undefined });
      attach(own, parent.known, found.entry.name);
    });
    return { node, names, known: own, unseen, taken };
  }

  #move({ entry }: Found, known: Known, located: Located | undefined, parent: Target, shown: string): void {
    const isThere =
      located?.item.name === shown && located.item.parts.every(({ node }) => node.place.parent === parent.node);
    if (located && !isThere) {
      const moved = moveItem(this.#nodes, located.item, parent.node, shown);
      this.#nodes.edits.push({
        op: 'move',
        ...moved,
        path: formatPath([...parent.names, shown]),
        isFolder: !known.content,
        from: formatPath(located.names),
      });
    }

    this.#markBehind(known.parent?.isBehind || !located ? parent.known : undefined);
    this.#afterwards.push(() => {
      known.shown = shown;
      attach(known, parent.known, entry.name);
    });
  }

  #replace(found: Found, known: Known, parent: Target): void {
    this.#afterwards.push(() => {
      if (found.known) {
        detach(found.known);
      }

      attach(known, parent.known, found.entry.name);
    });
  }

  /** A name that was mapped on its way to the disk is mapped back. Two that only the disk tells apart are numbered. */
  #nameIn({ taken }: Target, found: Found): string {
    const { known, entry } = found;
    const isOwn = known && !this.#leaving.has(known);
    const shown = isOwn
      ? known.shown
      : numbered(known?.name === entry.name ? known.shown : entry.name, (name) => taken.has(name.normalize('NFC')));

    taken.add(shown.normalize('NFC'));
    return shown;
  }

  /** A folder goes whole only if the disk had all of it. */
  async #doomed(gone: ReadonlySet<Known>): Promise<Located[]> {
    const doomed: Located[] = [];
    const waiting = [...gone].filter(({ parent }) => !parent || !gone.has(parent));
    const stayed = new Set(this.#survey.placed.map(({ known }) => known));

    for (const known of waiting) {
      const located = await this.#locate(known);
      const isWhole = [known, ...allBelow(known)].every(
        (each) => !each.isBehind && (gone.has(each) || isBelowAny(each, stayed)),
      );

      if (located && isWhole && hasSeen(known, located.item)) {
        doomed.push(located);
      } else {
        this.#markBehind(known.parent);
        for (const child of known.children?.values() ?? []) {
          waiting.push(...(gone.has(child) ? [child] : []));
        }
      }
    }

    return doomed;
  }

  /** The side that has its name may have become a node of its own in this very commit. */
  async #locate(known: Known): Promise<Located | undefined> {
    const { view } = this.#nodes;
    const names = pathOf(known, 'shown');
    const item = await view.find(names);
    if (item && (!known.parent || standsFor(known, item) || (item.value && hasSeen(known, item)))) {
      return { item, names };
    }

    for (const node of nodesIn(known)) {
      const located = await view.locate(node);
      if (located) {
        return located;
      }
    }

    return undefined;
  }

  #markBehind(folder: Known | undefined): void {
    if (folder) {
      this.#afterwards.push(() => Object.assign(folder, { isBehind: true }));
    }
  }

  #log(op: 'add' | 'mkdir' | 'edit' | 'remove', node: NodeId, names: readonly string[], isFolder: boolean): void {
    this.#nodes.edits.push({ op, node, path: formatPath(names), isFolder });
  }
}

function hasSeen({ content }: Known, { value }: Item): boolean {
  return content?.id === (value && contentId(value.content));
}

function isBelowAny(known: Known | undefined, folders: ReadonlySet<Known | undefined>): boolean {
  return known !== undefined && (folders.has(known) || isBelowAny(known.parent, folders));
}
