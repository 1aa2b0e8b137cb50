/** Edits of an item act on every twin in it, and on no other side of a conflict, even one in the same register. */

import { present } from '../errors/index.ts';
import { withoutMarker } from './conflict-name.ts';
import { contentId } from './content.ts';
import type { FileNode, FileTree } from './file-tree.ts';
import type { NodeId } from './layout.ts';
import { formatPath, isValidName } from './names.ts';
import type { NodeEditor } from './node-editor.ts';
import { isFolder, newPlace } from './place.ts';
import type { Stamped } from './register.ts';
import { type Item, idsOf, type Part } from './view.ts';

/** The node that stands for an item in the ops log, and that takes a folder's new children. */
export function mainId(item: Item): NodeId {
  return present(idsOf(item)[0]);
}

function otherValues({ node, values }: Part): Stamped[] {
  return node.contents.filter((value) => !values.includes(value));
}

export function writeItem(editor: NodeEditor, item: Item, content: Uint8Array): void {
  for (const part of item.parts) {
    editor.writeContent(part.node.id, content, otherValues(part));
  }
}

/** Gives what the ops log should name. A side that shares its node with another side leaves as a new node. */
export function moveItem(
  editor: NodeEditor,
  item: Item,
  parent: NodeId,
  name: string,
): { node: NodeId; origin?: NodeId } {
  let moved: NodeId | undefined;

  for (const part of item.parts) {
    const others = otherValues(part);
    if (others.length > 0) {
      editor.keepContents(part.node.id, others);
    } else {
      editor.move(part.node, newPlace(parent, name, part.node.place.folderTime));
      moved ??= part.node.id;
    }
  }

  const node = moved ?? editor.create(newPlace(parent, name, undefined), present(item.value).bytes);
  inheritFacts(editor, { parts: item.parts.filter((part) => otherValues(part).length > 0) }, node);
  return moved === undefined ? { node, origin: mainId(item) } : { node };
}

/** For a node that stands for the item from now on, or for a copy of it. */
export function inheritFacts(editor: NodeEditor, { parts }: Pick<Item, 'parts'>, heir: NodeId, tree?: FileTree): void {
  for (const { node } of parts) {
    editor.inherit(node.id, heir, tree);
  }
}

export async function deleteItem(editor: NodeEditor, item: Pick<Item, 'parts'>): Promise<void> {
  const doomed: FileNode[] = [];
  for (const part of item.parts) {
    const others = otherValues(part);
    if (others.length > 0) {
      editor.keepContents(part.node.id, others);
    } else {
      doomed.push(part.node);
    }
  }

  for (let node = doomed.pop(); node; node = doomed.pop()) {
    editor.delete(node);
    for (const child of isFolder(node.place) ? await editor.view.tree.children(node.id) : []) {
      doomed.push(child);
    }
  }
}

/**
 * Runs a change that takes one side out of a conflict, and then gives the other sides the names that they showed.
 * Otherwise a copy would slide into the freed name, and a path that was just removed would still exist.
 */
export async function keepingOtherNames<T>(
  editor: NodeEditor,
  folderNames: readonly string[],
  item: Item,
  change: () => Promise<T> | T,
): Promise<T> {
  // A real file with a conflict name holds that name against the copies of the name that it was made from.
  const { normalName } = present(item.parts[0]).node.place;
  const base = withoutMarker(normalName);
  const names = [...(item.isConflict ? [normalName] : []), ...(base === undefined ? [] : [base])];
  const sidesOf = async (name: string): Promise<Item[]> =>
    editor.view.sides(await editor.view.require(folderNames), name);

  const copies = (await Promise.all(names.map(sidesOf)))
    .flat()
    .filter((side) => side.isCopy && side.name !== item.name);
  const result = await change();
  await editor.flush();

  for (const copy of copies) {
    const side = (await sidesOf(present(copy.parts[0]).node.place.normalName)).find(
      (each) => each.value && sameContent(each, copy),
    );
    if (side && side.name !== copy.name && isValidName(copy.name)) {
      await settleUnder(editor, folderNames, side, copy.name);
    }
  }

  return result;
}

/** Makes a side of a conflict an ordinary file of this name, in the same folder. */
export async function settleUnder(
  editor: NodeEditor,
  folderNames: readonly string[],
  side: Item,
  name: string,
): Promise<void> {
  const { place } = present(side.parts[0]).node;
  const moved = moveItem(editor, side, place.parent, name);
  const from = formatPath([...folderNames, place.name]);

  editor.edits.push({ op: 'move', ...moved, path: formatPath([...folderNames, name]), isFolder: !side.value, from });
  await editor.flush();
}

function sameContent(left: Item, right: Item): boolean {
  return contentId(present(left.value).content) === contentId(present(right.value).content);
}
