import type { ByteString } from '../bytes/index.ts';
import { present } from '../errors/index.ts';
import { Cursor } from './cursor.ts';
import { type Difference, diff } from './diff.ts';
import { edit } from './edit.ts';
import { type BlockStore, emptyNode, isSaved, lowerBound, type Subtree } from './node.ts';
import type { NodeStore } from './node-store.ts';

/** An immutable sorted map. Values are never null or undefined. */
export class Tree<Value, Link> {
  readonly store: NodeStore<Value, Link>;
  readonly root: Subtree<Value, Link>;

  private constructor(store: NodeStore<Value, Link>, root: Subtree<Value, Link>) {
    this.store = store;
    this.root = root;
  }

  static empty<Value, Link>(store: NodeStore<Value, Link>): Tree<Value, Link> {
    return new Tree(store, emptyNode(0));
  }

  /** Loads nothing until it is read. */
  static at<Value, Link>(store: NodeStore<Value, Link>, link: Link): Tree<Value, Link> {
    return new Tree(store, store.saved(link));
  }

  /** Given the key's layer, a miss stops there and loads nothing below. */
  async get(key: ByteString, layer = 0): Promise<Value | undefined> {
    let node = await this.store.root(this.root);

    for (;;) {
      const index = lowerBound(node.keys, key);
      if (node.keys[index] === key) {
        return node.values[index];
      }

      const child = node.children[index];
      if (!child || node.layer <= layer) {
        return undefined;
      }

      const next = this.store.child(child, node.layer - 1);
      node = next instanceof Promise ? await next : next;
    }
  }

  /** Those whose keys have the prefix, from the first that is not less than `from`. */
  async *entries(prefix: ByteString = '', from = prefix): AsyncGenerator<[ByteString, Value]> {
    const cursor = new Cursor(this.store, await this.store.root(this.root), from);

    for (let item = cursor.peek(); item; item = cursor.peek()) {
      if (item.kind === 'subtree') {
        await cursor.enter(item);
        continue;
      }

      cursor.skip(item);
      if (!item.key.startsWith(prefix)) {
        return;
      }

      yield [item.key, item.value];
    }
  }

  /** A value of undefined deletes its key. */
  async with(changes: ReadonlyMap<ByteString, Value | undefined>): Promise<Tree<Value, Link>> {
    return changes.size === 0 ? this : new Tree(this.store, await edit(this.store, this.root, changes));
  }

  diff(after: Tree<Value, Link>): AsyncGenerator<Difference<Value>> {
    return diff(this, after);
  }

  async save(sink: Pick<BlockStore<Link>, 'put'>): Promise<Link> {
    return (await this.store.save(this.root, sink)).link;
  }

  /** The links of the saved nodes, parents first. */
  async *links(): AsyncGenerator<Link> {
    const cursor = new Cursor(this.store, await this.store.root(this.root));
    if (isSaved(this.root)) {
      yield this.root.link;
    }

    for (let item = cursor.peek(); item; item = cursor.peek()) {
      if (item.kind === 'entry') {
        cursor.skip(item);
        continue;
      }

      if (isSaved(item.subtree)) {
        yield item.subtree.link;
      }

      await cursor.enter(item);
    }
  }

  /** Layers of nodes, which is 0 for an empty tree. */
  async depth(): Promise<number> {
    const root = await this.store.root(this.root);
    let nodes = root.keys.length > 0 ? [root] : [];
    let depth = 0;

    // The root's layer is the answer unless the lowest layers have no keys, so go depth first and stop at layer 0.
    while (nodes.length > 0 && depth <= root.layer) {
      const node = present(nodes.pop());
      depth = Math.max(depth, root.layer - node.layer + 1);

      const children = node.children.filter((child) => child !== null);
      nodes = nodes.concat(await Promise.all(children.map((child) => this.store.child(child, node.layer - 1))));
    }

    return depth;
  }
}
