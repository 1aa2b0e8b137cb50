import { CID } from 'multiformats/cid';
import { type ByteString, byteStringToText, textToByteString, utf8 } from '../bytes/index.ts';
import { damaged, HoldfastError } from '../errors/index.ts';
import { LIMITS } from '../limits/index.ts';
import { collect, Mutex } from '../tasks/index.ts';
import { atproto } from './atproto.ts';
import { diff } from './diff.ts';
import { type BlockStore, isSaved, keyLayer, type Profile, type Subtree } from './node.ts';
import { NodeStore } from './node-store.ts';
import { prove } from './prove.ts';
import { Tree } from './tree.ts';

export interface MstOptions {
  /** How many encoded bytes of nodes to keep decoded. The default is 16 MiB. */
  readonly cacheBytes?: number;
}

interface WithProfile<Value, Link> extends MstOptions {
  readonly profile: Profile<Value, Link>;
}

type AnyOptions = Partial<WithProfile<unknown, unknown>>;

export interface MstChange<Value> {
  readonly key: string;
  readonly before: Value | undefined;
  readonly after: Value | undefined;
}

/**
 * A Merkle search tree over a block store. Keys are text, in the order of their UTF-8 bytes.
 * Edits stay in memory until something needs the root, and then each new node is hashed once.
 */
export class Mst<Value = CID, Link = CID> {
  readonly #blocks: BlockStore<Link>;
  readonly #edits = new Mutex();
  /** Single edits wait here, and go into the tree in one descent. Undefined deletes the key. */
  readonly #waiting = new Map<ByteString, Value | undefined>();
  #tree: Tree<Value, Link>;

  private constructor(blocks: BlockStore<Link>, tree: Tree<Value, Link>) {
    this.#blocks = blocks;
    this.#tree = tree;
  }

  static create<Value, Link>(blocks: BlockStore<Link>, options: WithProfile<Value, Link>): Promise<Mst<Value, Link>>;
  static create(blocks: BlockStore<CID>, options?: MstOptions): Promise<Mst>;
  static async create(blocks: BlockStore<unknown>, options: AnyOptions = {}): Promise<unknown> {
    return new Mst(blocks, Tree.empty(storeFor(blocks, options)));
  }

  /** Reads no block until the tree is used. */
  static open<Value, Link>(
    blocks: BlockStore<Link>,
    root: Link,
    options: WithProfile<Value, Link>,
  ): Promise<Mst<Value, Link>>;
  static open(blocks: BlockStore<CID>, root: CID, options?: MstOptions): Promise<Mst>;
  static async open(blocks: BlockStore<unknown>, root: unknown, options: AnyOptions = {}): Promise<unknown> {
    return new Mst(blocks, Tree.at(storeFor(blocks, options), root));
  }

  async get(key: string): Promise<Value | undefined> {
    const bytes = toKey(key);
    const { tree, waiting } = await this.#edits.run(() => ({
      tree: this.#tree,
      waiting: this.#waiting.has(bytes) && [this.#waiting.get(bytes)],
    }));
    return waiting ? waiting[0] : tree.get(bytes, keyLayer(bytes, tree.store.profile.bitsPerLayer));
  }

  /** Fails if the key exists. */
  async add(key: string, value: Value): Promise<void> {
    await this.#change(key, this.#checked(value), false);
  }

  /** Fails unless the key exists. */
  async update(key: string, value: Value): Promise<void> {
    await this.#change(key, this.#checked(value), true);
  }

  /** Fails unless the key exists. */
  async delete(key: string): Promise<void> {
    await this.#change(key, undefined, true);
  }

  /** Sets each key, or deletes it where the value is undefined. All or nothing; a key's last change wins. */
  async batch(changes: Iterable<readonly [string, Value | undefined]>): Promise<void> {
    const updates = new Map<ByteString, Value | undefined>();
    for (const [key, value] of changes) {
      updates.set(toKey(key), value === undefined ? undefined : this.#checked(value));
    }

    await this.#edits.run(async () => {
      this.#tree = await (await this.#settled()).with(updates);
    });
  }

  async *entries(prefix = ''): AsyncGenerator<[string, Value]> {
    for await (const [key, value] of (await this.#current()).entries(prefix && toKey(prefix))) {
      yield [fromKey(key), value];
    }
  }

  async *keys(prefix = ''): AsyncGenerator<string> {
    for await (const [key] of this.entries(prefix)) {
      yield key;
    }
  }

  /** Layers of nodes, which is 0 for an empty tree. */
  async depth(): Promise<number> {
    return (await this.#current()).depth();
  }

  /** Writes the new nodes to the block store, and gives the root's link. */
  root(): Promise<Link> {
    return this.#edits.run(async () => {
      const link = await (await this.#settled()).save(this.#blocks);
      this.#tree = Tree.at(this.#tree.store, link);
      return link;
    });
  }

  /** Every node's block, root first. */
  async *export(): AsyncGenerator<{ link: Link; bytes: Uint8Array }> {
    const tree = await this.#saved();
    for await (const link of tree.links()) {
      yield { link, bytes: await tree.store.bytes(link) };
    }
  }

  /** The blocks that show a key's value or its absence. `covering` adds the paths to its two neighbours. */
  async proof(key: string, { covering = false }: { covering?: boolean } = {}): Promise<Uint8Array[]> {
    const tree = await this.#saved();
    const links = await prove(tree, toKey(key), covering);
    return Promise.all(links.map((link) => tree.store.bytes(link)));
  }

  /** What changed from this tree to `after`, in key order. */
  async *diff(after: Mst<Value, Link>): AsyncGenerator<MstChange<Value>> {
    for await (const change of (await this.#saved()).diff(await after.#saved())) {
      yield { ...change, key: fromKey(change.key) };
    }
  }

  /** The nodes that only `after` has, and those that only this tree has. */
  async diffNodes(after: Mst<Value, Link>): Promise<{ created: Link[]; deleted: Link[] }> {
    const old = await this.#recording();
    const now = await after.#recording();
    await collect(diff(old.side, now.side));

    return { created: onlyIn(now.entered, old.entered), deleted: onlyIn(old.entered, now.entered) };
  }

  async #recording() {
    const { store, root } = await this.#saved();
    const entered = new Map<string, Link>();
    const onEnter = (subtree: Subtree<Value, Link>): void => {
      if (isSaved(subtree)) {
        entered.set(subtree.id, subtree.link);
      }
    };

    return { entered, side: { store, root, onEnter } };
  }

  #current(): Promise<Tree<Value, Link>> {
    return this.#edits.run(() => this.#settled());
  }

  async #settled(): Promise<Tree<Value, Link>> {
    if (this.#waiting.size > 0) {
      this.#tree = await this.#tree.with(this.#waiting);
      this.#waiting.clear();
    }

    return this.#tree;
  }

  async #saved(): Promise<Tree<Value, Link>> {
    return Tree.at(this.#tree.store, await this.root());
  }

  #checked(value: Value): Value {
    const profile: Profile<unknown, unknown> = this.#tree.store.profile;
    if (value === undefined || value === null || (profile === atproto && !CID.asCID(value))) {
      throw new HoldfastError('INVALID_ARGUMENT', 'That is not a value for this tree. The atproto profile takes CIDs.');
    }

    return value;
  }

  #change(key: string, value: Value | undefined, mustExist: boolean): Promise<void> {
    return this.#edits.run(async () => {
      const bytes = toKey(key);
      const exists = (this.#waiting.has(bytes) ? this.#waiting.get(bytes) : await this.#tree.get(bytes)) !== undefined;

      if (exists && !mustExist) {
        throw new HoldfastError('ALREADY_EXISTS', `The tree already has the key "${key}". Use update to change it.`);
      }

      if (!exists && mustExist) {
        throw new HoldfastError('NOT_FOUND', `The tree has no key "${key}".`);
      }

      this.#waiting.set(bytes, value);
    });
  }
}

function storeFor(
  blocks: BlockStore<unknown>,
  { profile = atproto, cacheBytes }: AnyOptions,
): NodeStore<unknown, unknown> {
  return new NodeStore(profile, blocks, cacheBytes);
}

function toKey(key: string): ByteString {
  if (typeof key !== 'string' || key === '' || !key.isWellFormed()) {
    throw new HoldfastError('INVALID_ARGUMENT', 'A key must be well-formed text, and not empty.');
  }

  // A UTF-16 unit is at most three bytes, so most keys need no encoding to pass.
  if (3 * key.length > LIMITS.mstKeyBytes && utf8(key).length > LIMITS.mstKeyBytes) {
    throw new HoldfastError('LIMIT', `A key can have at most ${LIMITS.mstKeyBytes} bytes.`);
  }

  return textToByteString(key);
}

function fromKey(key: ByteString): string {
  try {
    return byteStringToText(key);
  } catch (cause) {
    throw damaged('A key of the tree', cause);
  }
}

function onlyIn<Link>(these: Map<string, Link>, others: Map<string, Link>): Link[] {
  return [...these].filter(([id]) => !others.has(id)).map(([, link]) => link);
}
