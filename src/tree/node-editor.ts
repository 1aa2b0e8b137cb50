import { type ByteString, NO_BYTES, randomBytes, toByteString, utf8 } from '../bytes/index.ts';
import type { FileNode, FileTree } from './file-tree.ts';
import { contentKey, indexKey, type NodeId, placeKey, ROOT, settingKey } from './layout.ts';
import { encodePlace, type Place } from './place.ts';
import { encodeRegister, type Stamp, type Stamped } from './register.ts';
import { type Labeller, View } from './view.ts';

/** One line of the commit's ops log. */
export interface Edit {
  readonly op: 'add' | 'adopt' | 'edit' | 'merge' | 'mkdir' | 'move' | 'remove' | 'resolve' | 'restore' | 'set';
  readonly node: NodeId;
  readonly path: string;
  readonly isFolder: boolean;
  readonly from?: string;
  readonly origin?: NodeId;
}

/** Writes the registers of one commit, and keeps the index in step. Writes show in `view` after `flush`. */
export class NodeEditor {
  readonly edits: Edit[] = [];

  readonly #stamp: Stamp;
  /** Shared by the commit's new nodes, so that they lie together in the tree. */
  readonly #idPrefix = toByteString(randomBytes(12));
  readonly #staged = new Map<ByteString, Uint8Array | undefined>();
  #view: View;
  #idCount = 0;

  constructor(tree: FileTree, stamp: Stamp, labeller: Labeller) {
    this.#stamp = stamp;
    this.#view = new View(tree, labeller);
  }

  get stamp(): ByteString {
    return this.#stamp.stamp;
  }

  get view(): View {
    return this.#view;
  }

  async flush(): Promise<void> {
    this.#view = new View(await this.#view.tree.with(this.#staged), this.#view.labeller);
    this.#staged.clear();
  }

  /** A change that fails leaves no trace. Calls must not overlap. */
  async atomically<T>(change: () => Promise<T>): Promise<T> {
    const view = this.#view;
    const editCount = this.edits.length;

    try {
      const result = await change();
      await this.flush();
      return result;
    } catch (error) {
      this.#view = view;
      this.#staged.clear();
      this.edits.length = editCount;
      throw error;
    }
  }

  /** `content` is undefined for a folder. An id is given only to bring back a node that was deleted. */
  create(place: Place, content: Uint8Array | undefined, id: NodeId = this.#newId()): NodeId {
    this.#writePlace(id, place);
    if (content) {
      this.writeContent(id, content, []);
    }

    return id;
  }

  move(node: FileNode, place: Place): void {
    this.#staged.set(indexKey(node.id, node.place), undefined);
    this.#writePlace(node.id, place);
  }

  /** Replaces all values but `kept`, which are other sides of a conflict. */
  writeContent(id: NodeId, content: Uint8Array, kept: readonly Stamped[]): void {
    this.keepContents(id, [{ ...this.#stamp, bytes: content }, ...kept]);
  }

  keepContents(id: NodeId, values: readonly Stamped[]): void {
    this.#staged.set(contentKey(id), encodeRegister(values));
  }

  delete(node: FileNode): void {
    this.#staged.set(indexKey(node.id, node.place), undefined);
    this.#staged.set(placeKey(node.id), undefined);
    this.#staged.set(contentKey(node.id), undefined);
  }

  set(name: string, value: string): void {
    this.#staged.set(settingKey(name), encodeRegister([{ ...this.#stamp, bytes: utf8(value) }]));
    this.edits.push({ op: 'set', node: ROOT, path: name, isFolder: false });
  }

  /** Changes no register: the held commits come in as parents. */
  adopt(): void {
    this.edits.push({ op: 'adopt', node: ROOT, path: '/', isFolder: true });
  }

  #writePlace(id: NodeId, place: Place): void {
    this.#staged.set(placeKey(id), encodeRegister([{ ...this.#stamp, bytes: encodePlace(place) }]));
    this.#staged.set(indexKey(id, place), NO_BYTES);
  }

  #newId(): NodeId {
    const count = this.#idCount++;
    return this.#idPrefix + String.fromCharCode(count >>> 24, (count >>> 16) & 255, (count >>> 8) & 255, count & 255);
  }
}
