import { sameBytes } from '../bytes/index.ts';
import { HoldfastError, present } from '../errors/index.ts';
import type { Piece } from '../objects/index.ts';
import { encodeContent, FILE_MODE, isSymlink } from './content.ts';
import { deleteItem, inheritFacts, keepingOtherNames, mainId, moveItem, settleUnder, writeItem } from './item-edits.ts';
import type { NodeId } from './layout.ts';
import { checkNewPath, formatPath } from './names.ts';
import type { NodeEditor } from './node-editor.ts';
import { isRefusal, requireFile, requireFolder } from './path-checks.ts';
import { newPlace } from './place.ts';
import { type Item, idsOf } from './view.ts';

export interface NewFile {
  readonly names: readonly string[];
  readonly piece: Piece;
  readonly mtime: number;
  /** Left out, a file keeps the mode that it had. */
  readonly mode?: number | undefined;
  /** With false, other content under its name is refused. */
  readonly overwrite?: boolean;
}

type WriteOutcome = 'added' | 'replaced' | 'unchanged';

/** File operations by path. Run each inside `NodeEditor.atomically`. */
export class PathEditor {
  readonly #editor: NodeEditor;
  readonly #now: () => number;
  #hasSkipped = false;

  constructor(editor: NodeEditor, now: () => number) {
    this.#editor = editor;
    this.#now = now;
  }

  /** Whether a write was left out because the file already was as asked. */
  get hasSkipped(): boolean {
    return this.#hasSkipped;
  }

  async writeFile(file: NewFile): Promise<void> {
    await this.#write(file, new Map(), new Set(), false);
  }

  /** Stages new files together, which costs one pass over the tree for many, and skips those that are as asked. */
  async writeFiles(files: readonly NewFile[]): Promise<(WriteOutcome | HoldfastError)[]> {
    const folders = new Map<string, Item>();
    const staged = new Set<string>();
    const outcomes: (WriteOutcome | HoldfastError)[] = [];

    for (const file of files) {
      outcomes.push(
        await this.#write(file, folders, staged, true).catch((error) =>
          isRefusal(error) ? error : Promise.reject(error),
        ),
      );
    }

    return outcomes;
  }

  /** Makes the folder and those above it, where they are missing. */
  async ensureFolder(names: readonly string[]): Promise<Item> {
    let folder = await this.#editor.view.require([]);

    for (const [index, name] of names.entries()) {
      const path = names.slice(0, index + 1);
      let child = await this.#editor.view.child(folder, name);

      if (!child) {
        checkNewPath(path);
        const node = this.#editor.create(newPlace(mainId(folder), name, this.#now()), undefined);
        this.#editor.edits.push({ op: 'mkdir', node, path: formatPath(path), isFolder: true });
        await this.#editor.flush();
        child = await this.#editor.view.child(folder, name);
      }

      folder = requireFolder(present(child), path);
    }

    return folder;
  }

  async mkdir(names: readonly string[]): Promise<void> {
    await this.#requireFree(names);
    await this.ensureFolder(names);
  }

  async remove(names: readonly string[], recursive: boolean): Promise<void> {
    const item = await this.#requireMovable(names);
    if (!item.value && !recursive && (await this.#hasChildren(item))) {
      throw new HoldfastError(
        'NOT_EMPTY',
        `The folder "${formatPath(names)}" is not empty. Pass { recursive: true } to remove it all.`,
      );
    }

    this.#editor.edits.push({ op: 'remove', node: mainId(item), path: formatPath(names), isFolder: !item.value });
    await keepingOtherNames(this.#editor, names.slice(0, -1), item, () => deleteItem(this.#editor, item));
  }

  async rename(from: readonly string[], to: readonly string[], overwrite: boolean): Promise<void> {
    const item = await this.#requireMovable(from);
    const name = to.at(-1);
    checkNewPath(to);

    const isWithin = from.every((each, index) => each.normalize('NFC') === to[index]?.normalize('NFC'));
    if (isWithin && to.length > from.length && !item.value) {
      throw new HoldfastError(
        'MOVE_INTO_SELF',
        `"${formatPath(from)}" cannot be moved into itself. Choose another folder.`,
      );
    }

    if (isWithin && to.length === from.length) {
      // The same item. All that can change is how its accents are spelt.
      return name === item.name ? undefined : this.#move(from, to);
    }

    const target = overwrite && name !== undefined ? await this.#editor.view.find(to) : await this.#requireFree(to);
    if (target) {
      await this.#clearFor(item, target, to);
    }

    return this.#move(from, to);
  }

  /** The copy shares the stored content, so it costs only entries in the tree. */
  async copy(from: readonly string[], to: readonly string[]): Promise<void> {
    const before = this.#editor.view;
    const source = await before.require(from);
    checkNewPath(to);
    await this.#requireFree(to);

    const parents = [mainId(await this.ensureFolder(to.slice(0, -1)))];
    const copyOne = (item: Item, names: readonly string[]): void => {
      checkNewPath(names);
      const depth = names.length - to.length;
      const place = newPlace(present(parents[depth]), present(names.at(-1)), item.value ? undefined : this.#now());
      const node: NodeId = this.#editor.create(place, item.value?.bytes);

      inheritFacts(this.#editor, item, node);
      parents[depth + 1] = node;
      this.#editor.edits.push({
        op: item.value ? 'add' : 'mkdir',
        node,
        path: formatPath(names),
        isFolder: !item.value,
      });
    };

    copyOne(source, to);
    for await (const { item, names } of before.walk(source, to)) {
      copyOne(item, names);
    }
  }

  async #write(
    file: NewFile,
    folders: Map<string, Item>,
    staged: Set<string>,
    skipsUnchanged: boolean,
  ): Promise<WriteOutcome> {
    const { names, piece, mtime } = file;
    const path = formatPath(names);
    const folderPath = formatPath(names.slice(0, -1));
    const name = names.at(-1);
    checkNewPath(names);

    // A staged file is not in the view yet. That matters only for the same path, or for a folder not met before.
    if (staged.has(path.normalize('NFC')) || !folders.has(folderPath)) {
      await this.#editor.flush();
      staged.clear();
    }

    const folder = folders.get(folderPath) ?? (await this.ensureFolder(names.slice(0, -1)));
    const existing = name === undefined ? folder : await this.#editor.view.child(folder, name);
    folders.set(folderPath, folder);
    staged.add(path.normalize('NFC'));

    if (!existing) {
      const content = encodeContent({ ...piece, mtime, mode: file.mode ?? FILE_MODE });
      const node = this.#editor.create(newPlace(mainId(folder), present(name), undefined), content);
      this.#editor.edits.push({ op: 'add', node, path, isFolder: false });
      return 'added';
    }

    const old = requireFile(existing, names).content;
    const content = encodeContent({ ...piece, mtime, mode: file.mode ?? (isSymlink(old) ? FILE_MODE : old.mode) });
    if (skipsUnchanged && sameBytes(content, encodeContent(old))) {
      this.#hasSkipped = true;
      return 'unchanged';
    }

    if (file.overwrite === false && !sameBytes(piece.fingerprint, old.fingerprint)) {
      await this.#requireFree(names);
    }

    await this.overwrite(names, existing, content);
    return 'replaced';
  }

  /** Gives an existing file new content. */
  async overwrite(
    names: readonly string[],
    file: Item,
    content: Uint8Array,
    op: 'edit' | 'restore' = 'edit',
  ): Promise<void> {
    let item = file;

    // A conflict copy must keep its name, and the newest value of a register would take the plain one.
    if (item.isCopy) {
      const folderNames = names.slice(0, -1);
      await keepingOtherNames(this.#editor, folderNames, file, () =>
        settleUnder(this.#editor, folderNames, file, file.name),
      );
      item = await this.#editor.view.require(names);
    }

    writeItem(this.#editor, item, content);
    this.#editor.edits.push({ op, node: mainId(item), path: formatPath(names), isFolder: false });

    if (item.isConflict) {
      await this.#editor.flush();
    }
  }

  async #move(from: readonly string[], to: readonly string[]): Promise<void> {
    const parent = mainId(await this.ensureFolder(to.slice(0, -1)));
    const item = await this.#editor.view.require(from);

    await keepingOtherNames(this.#editor, from.slice(0, -1), item, () => {
      const moved = moveItem(this.#editor, item, parent, present(to.at(-1)));
      this.#editor.edits.push({
        op: 'move',
        ...moved,
        path: formatPath(to),
        isFolder: !item.value,
        from: formatPath(from),
      });
    });
  }

  /** As on a disk, a file replaces only a file, and a folder only an empty folder. */
  async #clearFor(item: Item, target: Item, names: readonly string[]): Promise<void> {
    if (item.value) {
      requireFile(target, names);
    } else if (await this.#hasChildren(requireFolder(target, names))) {
      throw new HoldfastError('NOT_EMPTY', `The folder "${formatPath(names)}" is not empty, so it was not replaced.`);
    }

    await this.remove(names, false);
  }

  async #hasChildren(folder: Item): Promise<boolean> {
    for (const id of idsOf(folder)) {
      if (!(await this.#editor.view.tree.childIds(id).next()).done) {
        return true;
      }
    }

    return false;
  }

  async #requireFree(names: readonly string[]): Promise<undefined> {
    if (await this.#editor.view.find(names)) {
      throw new HoldfastError(
        'ALREADY_EXISTS',
        `There is already something at "${formatPath(names)}". Choose another name.`,
      );
    }

    return undefined;
  }

  #requireMovable(names: readonly string[]): Promise<Item> {
    if (names.length === 0) {
      throw new HoldfastError('INVALID_NAME', 'The top folder of a vault cannot be moved or removed.');
    }

    return this.#editor.view.require(names);
  }
}
