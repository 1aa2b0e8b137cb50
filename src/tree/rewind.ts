/**
 * Makes nodes as they were in an older tree. Restore and undo are ordinary writes: they keep the node ids,
 * and every value gets the new commit's stamp. An old stamp would be dropped by any head that saw it replaced.
 */

import { sameBytes } from '../bytes/index.ts';
import { present } from '../errors/index.ts';
import { withMarker } from './conflict-name.ts';
import { contentId } from './content.ts';
import type { FileNode, FileTree } from './file-tree.ts';
import { inheritFacts, moveItem } from './item-edits.ts';
import type { NodeId } from './layout.ts';
import { formatPath, isValidName } from './names.ts';
import type { Edit, NodeEditor } from './node-editor.ts';
import { isFolder, newPlace } from './place.ts';
import { type Item, idsOf, type View } from './view.ts';

/** Which registers of which nodes to put back. A node that the old tree lacks is removed. */
export type RewindPlan = Map<NodeId, { place: boolean; content: boolean }>;

/**
 * With `keepsTwins`, a newer file that shows as one with an old one stays, since removing it would show only in a later join.
 * With `leavesClashes`, a name that is taken becomes a conflict, and nothing is renamed.
 */
export async function rewind(
  editor: NodeEditor,
  old: View,
  plan: RewindPlan,
  { keepsTwins = false, leavesClashes = false } = {},
): Promise<void> {
  await new Rewind(editor, old).run(plan, keepsTwins, leavesClashes);
}

/** `name`, or where that is taken, `name (restored)`. Undefined where no such name fits the limit. */
export async function freeRestoredName(view: View, folder: Item, name: string): Promise<string | undefined> {
  for (let attempt = 0; ; attempt++) {
    const candidate = attempt === 0 ? name : withMarker(name, attempt > 1 ? `restored ${attempt}` : 'restored');
    if (!isValidName(candidate)) {
      return undefined;
    }

    if (!(await view.child(folder, candidate))) {
      return candidate;
    }
  }
}

class Rewind {
  readonly #editor: NodeEditor;
  readonly #old: View;
  readonly #revived = new Set<NodeId>();
  readonly #placed = new Set<NodeId>();
  readonly #otherSides: { origin: NodeId; side: Item }[] = [];
  readonly #logged: { op: Edit['op']; node: NodeId; from?: string; origin?: NodeId }[] = [];

  constructor(editor: NodeEditor, old: View) {
    this.#editor = editor;
    this.#old = old;
  }

  get #tree(): FileTree {
    return this.#editor.view.tree;
  }

  async run(plan: RewindPlan, keepsTwins: boolean, leavesClashes: boolean): Promise<void> {
    const unwanted = new Set<NodeId>();

    for (const [id, wanted] of plan) {
      const lineage = await this.#old.tree.lineage(id);
      if (lineage) {
        await this.#putBack(lineage, wanted);
      } else {
        unwanted.add(id);
      }
    }

    // Where a side already is an ordinary file under its old name, that file is what is wanted.
    for (const { origin, side } of this.#otherSides) {
      for (const id of await this.#twinsOf(origin, side)) {
        unwanted.delete(id);
      }
    }

    for (const id of keepsTwins ? [...unwanted] : []) {
      if (await this.#isTwinOfOld(id)) {
        unwanted.delete(id);
      }
    }

    await this.#remove([...unwanted]);

    for (const { origin, side } of this.#otherSides) {
      await this.#putBeside(origin, side);
    }

    for (const id of leavesClashes ? [] : this.#placed) {
      await this.#avoidClash(id);
    }

    for (const entry of this.#logged) {
      const { item, names } = present(await this.#editor.view.locate(entry.node));
      this.#editor.edits.push({ ...entry, path: formatPath(names), isFolder: !item.value });
    }
  }

  async #putBack(lineage: readonly FileNode[], wanted: { place: boolean; content: boolean }): Promise<void> {
    const old = present(lineage.at(-1));
    const now = await this.#tree.node(old.id);
    const [own, ...others] = isFolder(old.place) ? [] : await this.#oldSidesIn(old);

    // The sides of an old conflict come back as ordinary files, under the names that they showed.
    // As a conflict they would all be named after this device, which is the one that writes them now.
    const name = own?.isCopy && isValidName(own.name) ? own.name : undefined;
    const place = name === undefined ? old.place : newPlace(old.place.parent, name, undefined);

    const isPlaced = now && now.place.parent === place.parent && now.place.name === place.name;
    if (!now || ((wanted.place || name !== undefined) && !isPlaced)) {
      await this.#place([...lineage.slice(0, -1), { ...old, place }], own?.value?.bytes);
    }

    const [only, second] = now?.contents ?? [];
    if (only && wanted.content && own?.value && (second || !sameBytes(only.bytes, own.value.bytes))) {
      this.#editor.writeContent(old.id, own.value.bytes, []);
      this.#logged.push({ op: 'restore', node: old.id });
      await this.#editor.flush();
    }

    if (!now || wanted.content) {
      this.#otherSides.push(...others.map((side) => ({ origin: old.id, side })));
    }
  }

  async #oldSidesIn(node: FileNode): Promise<Item[]> {
    const folder = present(await this.#old.locateFolder(node.place.parent)).item;
    return (await this.#old.sides(folder, node.place.normalName)).filter((side) => idsOf(side).includes(node.id));
  }

  async #isTwinOfOld(id: NodeId): Promise<boolean> {
    const item = (await this.#editor.view.locate(id))?.item;
    const holdsOnlyThat = item?.parts.some(
      ({ node, values }) => node.id === id && values.length === node.contents.length,
    );
    if (!item?.value || !holdsOnlyThat) {
      return false;
    }

    return (await Promise.all(idsOf(item).map((twin) => this.#old.tree.node(twin)))).some((node) => node !== undefined);
  }

  /** The nodes that show this side's content, under its name, in the folder of `origin`. */
  async #twinsOf(origin: NodeId, side: Item): Promise<NodeId[]> {
    const view = this.#editor.view;
    const folder = present(await view.locateFolder(present(await view.tree.node(origin)).place.parent)).item;
    const there = await view.child(folder, side.name);

    return there?.value && contentId(there.value.content) === contentId(present(side.value).content)
      ? idsOf(there)
      : [];
  }

  async #putBeside(origin: NodeId, side: Item): Promise<void> {
    const view = this.#editor.view;
    const { place } = present(await view.tree.node(origin));
    const folder = present(await view.locateFolder(place.parent)).item;
    const value = present(side.value);

    if ((await this.#twinsOf(origin, side)).length === 0) {
      const name = (await freeRestoredName(view, folder, side.name)) ?? place.name;
      const node = this.#editor.create(newPlace(place.parent, name, undefined), value.bytes);
      inheritFacts(this.#editor, side, node, this.#old.tree);
      this.#logged.push({ op: 'restore', node, origin });
      await this.#editor.flush();
    }
  }

  /** Folders above it come back if they are gone, and otherwise stay where they are now. */
  async #place(lineage: readonly FileNode[], content?: Uint8Array): Promise<void> {
    const old = present(lineage.at(-1));
    const above = lineage.slice(0, -1);
    const parentsNow = await this.#tree.lineage(old.place.parent);

    if (!parentsNow) {
      await this.#place(above);
    } else if (parentsNow.some((folder) => folder.id === old.id)) {
      // Its old parent is now inside it. Putting all the old folders back, from the top down, cannot make a cycle.
      for (const index of above.keys()) {
        await this.#place(above.slice(0, index + 1));
      }
    }

    const now = await this.#editor.view.tree.lineage(old.id);
    const node = now?.at(-1);
    if (now && node) {
      this.#editor.move(node, old.place);
      this.#logged.push({ op: 'move', node: old.id, from: formatPath(now.map((each) => each.place.name)) });
    } else {
      this.#revive(old, content);
    }

    if (!this.#revived.has(old.place.parent) || now) {
      this.#placed.add(old.id);
    }

    await this.#editor.flush();
  }

  #revive(old: FileNode, content: Uint8Array | undefined): void {
    this.#editor.create(old.place, content, old.id);
    this.#revived.add(old.id);

    if (!this.#revived.has(old.place.parent)) {
      this.#logged.push({ op: 'restore', node: old.id });
    }
  }

  /** The deepest first. A folder that holds something outside the plan stays. */
  async #remove(ids: readonly NodeId[]): Promise<void> {
    const lineages: FileNode[][] = [];
    for (const id of ids) {
      lineages.push((await this.#tree.lineage(id)) ?? []);
    }

    const removed = new Map<NodeId, FileNode[]>();
    for (const lineage of lineages.sort((left, right) => right.length - left.length)) {
      const node = lineage.at(-1);
      if (node && (await this.#tree.childIds(node.id).next()).done) {
        this.#editor.delete(node);
        removed.set(node.id, lineage);
        await this.#editor.flush();
      }
    }

    for (const [id, lineage] of removed) {
      const { place } = present(lineage.at(-1));
      if (!removed.has(place.parent)) {
        const path = formatPath(lineage.map((each) => each.place.name));
        this.#editor.edits.push({ op: 'remove', node: id, path, isFolder: isFolder(place) });
      }
    }
  }

  /** Where something else has taken its name meanwhile, both are kept, and the one that came back gives way. */
  async #avoidClash(id: NodeId): Promise<void> {
    const view = this.#editor.view;
    const { item, names } = present(await view.locate(id));

    // A folder that comes back beside a newer one of its name shows as one with it, so what is in them may clash.
    if (!item.value && item.parts.length > 1) {
      for await (const child of view.tree.childIds(id)) {
        if (this.#revived.has(child)) {
          this.#placed.add(child);
        }
      }
    }

    if (!item.isConflict) {
      return;
    }

    // A folder that was moved aside to end a conflict with a file goes back into that conflict.
    if (!item.value && !this.#revived.has(id) && (await this.#old.locate(id))?.item.isConflict) {
      return;
    }

    // A twin of something that never left needs no name of its own.
    if (idsOf(item).some((twin) => !this.#placed.has(twin) && !this.#revived.has(twin))) {
      return;
    }

    const { place } = present(await view.tree.node(id));
    const name = await freeRestoredName(view, await view.require(names.slice(0, -1)), place.name);
    if (name !== undefined) {
      moveItem(this.#editor, item, place.parent, name);
      await this.#editor.flush();
    }
  }
}
