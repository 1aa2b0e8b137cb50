/**
 * Makes one path show what it showed in an older tree, and changes no file outside it.
 * Nodes keep their ids where they can. One that now lives elsewhere stays there, and a copy comes back in its place.
 */

import { sameBytes } from '../bytes/index.ts';
import { present } from '../errors/index.ts';
import { contentId } from './content.ts';
import type { FileNode } from './file-tree.ts';
import { deleteItem, mainId } from './item-edits.ts';
import type { NodeId } from './layout.ts';
import { formatPath, isValidName } from './names.ts';
import type { NodeEditor } from './node-editor.ts';
import { requireFolder } from './path-checks.ts';
import { isFolder, newPlace } from './place.ts';
import { freeRestoredName } from './rewind.ts';
import { sameContents } from './rewind-plan.ts';
import { type Item, idsOf, type Part, type View } from './view.ts';

/** Not for the root, and not for a file where there is a file now, which is a plain write. */
export async function restorePath(editor: NodeEditor, old: View, names: readonly string[]): Promise<void> {
  await new PathRestore(editor, old).run(names);
}

class PathRestore {
  readonly #editor: NodeEditor;
  readonly #old: View;
  /** What is below the path now and has not been found a place yet, parents first. */
  readonly #spare = new Map<NodeId, FileNode>();
  /** Nodes that this restore has put to use. */
  readonly #used = new Set<NodeId>();
  /** Those that it left as they were, with every side that they hold. */
  readonly #unchanged = new Set<NodeId>();

  constructor(editor: NodeEditor, old: View) {
    this.#editor = editor;
    this.#old = old;
  }

  async run(names: readonly string[]): Promise<void> {
    const item = await this.#old.require(names);
    const above = names.slice(0, -1);
    const parent = await this.#ensureFolders(above);
    const current = await this.#editor.view.child(parent, item.name);

    if (current && !current.value && !item.value) {
      await this.#gatherSpare(idsOf(current));
      await this.#fill(item, idsOf(current), names, false);
      await this.#editor.flush();
      await this.#clearSpare();
    } else {
      const name =
        (await freeRestoredName(this.#editor.view, parent, item.name)) ?? present(item.parts[0]).node.place.name;
      await this.#putBack(item, idsOf(parent), [...above, name], false);
    }

    await this.#editor.flush();
  }

  async #ensureFolders(names: readonly string[]): Promise<Item> {
    let folder = await this.#editor.view.require([]);

    for (const index of names.keys()) {
      const path = names.slice(0, index + 1);
      if (!(await this.#editor.view.find(path))) {
        const old = await this.#old.require(path);
        const node = await this.#create(present(old.parts[0]), mainId(folder), old.name, undefined);
        this.#editor.edits.push({ op: 'restore', node, path: formatPath(path), isFolder: true });
        await this.#editor.flush();
      }

      folder = requireFolder(await this.#editor.view.require(path), path);
    }

    return folder;
  }

  async #gatherSpare(folders: readonly NodeId[]): Promise<void> {
    for (const folder of folders) {
      this.#used.add(folder);
      for (const node of await this.#editor.view.tree.children(folder)) {
        this.#spare.set(node.id, node);
      }
    }

    for (const { id, place } of this.#spare.values()) {
      for (const node of isFolder(place) ? await this.#editor.view.tree.children(id) : []) {
        this.#spare.set(node.id, node);
      }
    }
  }

  /** From the top down, so a node is moved only into a folder that is already where it belongs, and no cycle can form. */
  async #fill(folder: Item, ids: readonly NodeId[], names: readonly string[], isLogged: boolean): Promise<void> {
    for (const item of await this.#old.list(folder)) {
      await this.#putBack(item, ids, [...names, item.name], isLogged);
    }
  }

  /** `isLogged` says that the op of a folder above stands for this item too. */
  async #putBack(item: Item, parents: readonly NodeId[], names: readonly string[], isLogged: boolean): Promise<void> {
    const part = present(item.parts[0]);
    const parent = present(parents[0]);
    const name = names.slice(-1).find(isValidName) ?? part.node.place.name;
    const ids = idsOf(item).filter((id) => this.#unchanged.has(id));
    let isChanged = false;

    for (const { was, now } of await this.#sparesFor(item, parents)) {
      const isInPlace = parents.includes(now.place.parent) && now.place.name === was.place.name;

      if (isInPlace && sameContents(now, was)) {
        this.#unchanged.add(now.id);
      } else {
        this.#alter(now, item, isInPlace && !item.isCopy ? undefined : newPlace(parent, name, was.place.folderTime));
        isChanged = true;
      }

      this.#spare.delete(now.id);
      this.#used.add(now.id);
      ids.push(now.id);
    }

    const isNew = ids.length === 0;
    if (isNew) {
      ids.push(await this.#create(part, parent, name, item.value?.bytes));
    }

    if ((isNew || isChanged) && !isLogged) {
      this.#editor.edits.push({ op: 'restore', node: present(ids[0]), path: formatPath(names), isFolder: !item.value });
    }

    if (!item.value) {
      await this.#fill(item, ids, names, isLogged || isNew);
    }
  }

  /**
   * The item's own nodes, and newer ones that are its twins: deleting those would show nowhere but in a later join.
   * Where its own have left, any newer node of its name and kind serves.
   */
  async #sparesFor(item: Item, parents: readonly NodeId[]): Promise<{ was: FileNode; now: FileNode }[]> {
    const own = item.parts.flatMap(({ node: was }) => {
      const now = this.#spare.get(was.id);
      return now ? [{ was, now }] : [];
    });

    const { tree } = this.#editor.view;
    const was = present(item.parts[0]).node;
    const newer: FileNode[] = [];
    for (const parent of item.isCopy ? [] : parents) {
      for (const now of await tree.children(parent, was.place.normalName)) {
        if (
          this.#spare.has(now.id) &&
          isFolder(now.place) === isFolder(was.place) &&
          !(await this.#old.tree.node(now.id))
        ) {
          newer.push(now);
        }
      }
    }

    const wanted = item.value && contentId(item.value.content);
    const twins = newer.filter(({ contents }) => contents.every((value) => contentId(value.content) === wanted));
    const hasLeft = own.length + twins.length === 0 && (await tree.node(was.id)) !== undefined;

    return [
      ...own,
      ...twins.map((now) => ({ was: now, now })),
      ...newer.slice(0, hasLeft ? 1 : 0).map((now) => ({ was, now })),
    ];
  }

  #alter(node: FileNode, { value, isConflict }: Item, place: FileNode['place'] | undefined): void {
    if (place) {
      this.#editor.move(node, place);
    }

    // Among the sides of a conflict, only a new write is sure to get the plain name back.
    const isAsItWas =
      !isConflict && node.contents.length === 1 && value && sameBytes(present(node.contents[0]).bytes, value.bytes);
    if (value && !isAsItWas) {
      this.#editor.writeContent(node.id, value.bytes, []);
    }
  }

  /** Under its old id, unless that is in use. */
  async #create({ node }: Part, parent: NodeId, name: string, content: Uint8Array | undefined): Promise<NodeId> {
    const isFree = !this.#used.has(node.id) && !(await this.#editor.view.tree.node(node.id));
    this.#used.add(node.id);

    const id = this.#editor.create(
      newPlace(parent, name, node.place.folderTime),
      content,
      isFree ? node.id : undefined,
    );
    this.#editor.inherit(node.id, id, this.#old.tree);
    return id;
  }

  /** What was moved in from elsewhere goes back there as it is now. The rest is newer, and goes to the trash. */
  async #clearSpare(): Promise<void> {
    for (const node of [...this.#spare.values()].filter(({ place }) => !this.#spare.has(place.parent))) {
      const { view } = this.#editor;
      const from = formatPath(present(await view.locate(node.id)).names);
      const before = (await this.#old.tree.node(node.id))?.place;
      const home = before && (await view.locateFolder(before.parent));
      const isHomeOutside = before && !this.#used.has(before.parent) && !this.#spare.has(before.parent);
      const logged = { node: node.id, isFolder: isFolder(node.place) };

      if (home && isHomeOutside && !(await view.child(home.item, before.name))) {
        this.#editor.move(node, before);
        this.#editor.edits.push({ op: 'move', ...logged, path: formatPath([...home.names, before.name]), from });
      } else {
        await deleteItem(this.#editor, { parts: [{ node, values: node.contents }] });
        this.#editor.edits.push({ op: 'remove', ...logged, path: from });
      }

      await this.#editor.flush();
    }
  }
}
