import { Cache } from '../cache/index.ts';
import { damaged, HoldfastError, present } from '../errors/index.ts';
import { MiB } from '../limits/index.ts';
import { allEnded } from '../tasks/index.ts';
import {
  type BlockStore,
  type Child,
  isSaved,
  keyLayer,
  type Node,
  type Profile,
  type Saved,
  type StoredNode,
  type Subtree,
} from './node.ts';

interface Checked<Value, Link> {
  /** Null for a node with no keys, whose layer only its parent knows. */
  readonly layer: number | null;
  readonly node: Node<Value, Link>;
}

/** Loads nodes on demand through a bounded cache, checks them, and saves new ones. */
export class NodeStore<Value, Link> {
  readonly profile: Profile<Value, Link>;
  readonly #source: Pick<BlockStore<Link>, 'get'>;
  readonly #cache: Cache<string, Checked<Value, Link>>;

  /** `cacheBytes` counts encoded sizes. */
  constructor(profile: Profile<Value, Link>, source: Pick<BlockStore<Link>, 'get'>, cacheBytes = 16 * MiB) {
    this.profile = profile;
    this.#source = source;
    this.#cache = new Cache(cacheBytes);
  }

  forget(): void {
    this.#cache.clear();
  }

  saved(link: Link): Saved<Link> {
    return { link, id: this.profile.linkId(link) };
  }

  async root(subtree: Subtree<Value, Link>): Promise<Node<Value, Link>> {
    if (!isSaved(subtree)) {
      return subtree;
    }

    const { layer, node } = this.#cache.get(subtree.id) ?? (await this.#fetch(subtree));
    if (layer === null && node.children[0]) {
      throw damaged('The root of the tree');
    }

    return node;
  }

  /** Not async where the node is at hand: most steps of a walk then cost no promise. */
  child(subtree: Subtree<Value, Link>, layer: number): Node<Value, Link> | Promise<Node<Value, Link>> {
    if (!isSaved(subtree)) {
      return subtree;
    }

    const cached = this.#cache.get(subtree.id);
    return cached ? atLayer(cached, layer) : this.#fetch(subtree).then((fetched) => atLayer(fetched, layer));
  }

  async bytes(link: Link): Promise<Uint8Array> {
    const bytes = await this.#source.get(link);
    if (!bytes) {
      throw new HoldfastError('NOT_FOUND', 'A node of the tree is missing from its block store.');
    }

    if (this.profile.matches?.(link, bytes) === false) {
      throw damaged('A node of the tree');
    }

    return bytes;
  }

  /** Writes each unsaved node once. The subtree is left as it was, so a failed commit can be made again. */
  async save(subtree: Subtree<Value, Link>, sink: Pick<BlockStore<Link>, 'put'>): Promise<Saved<Link>> {
    if (isSaved(subtree)) {
      return subtree;
    }

    const children = await this.#saveChildren(subtree, sink);
    const { layer, keys, values } = subtree;
    const bytes = this.profile.encode({ keys, values, children: children.map((child) => child?.link ?? null) });
    const weight = bytes.length;
    const saved = this.saved(await sink.put(bytes));

    this.#cache.set(
      saved.id,
      { layer: keys.length > 0 ? layer : null, node: { layer, keys, values, children } },
      weight,
    );
    return saved;
  }

  async #saveChildren(node: Node<Value, Link>, sink: Pick<BlockStore<Link>, 'put'>): Promise<(Saved<Link> | null)[]> {
    // Siblings are written together only just above the leaves, which bounds what is in flight.
    if (node.layer === 1) {
      return allEnded(node.children.map(async (child) => child && this.save(child, sink)));
    }

    const saved: (Saved<Link> | null)[] = [];
    for (const child of node.children) {
      saved.push(child && (isSaved(child) ? child : await this.save(child, sink)));
    }

    return saved;
  }

  async #fetch(subtree: Saved<Link>): Promise<Checked<Value, Link>> {
    const bytes = await this.bytes(subtree.link);
    const stored = this.profile.decode(bytes);
    const layer = this.#layerOf(stored);
    const children: Child<Value, Link>[] = stored.children.map((link) => (link === null ? null : this.saved(link)));
    const checked = { layer, node: { layer: layer ?? 0, keys: stored.keys, values: stored.values, children } };

    this.#cache.set(subtree.id, checked, bytes.length);
    return checked;
  }

  #layerOf({ keys, children }: StoredNode<Value, Link>): number | null {
    if (keys.length === 0) {
      return null;
    }

    const layer = keyLayer(present(keys[0]), this.profile.bitsPerLayer);
    const inPlace = keys.every(
      (key, index) =>
        index === 0 || (present(keys[index - 1]) < key && keyLayer(key, this.profile.bitsPerLayer) === layer),
    );

    if (!inPlace || (layer === 0 && children.some((child) => child !== null))) {
      throw damaged('A node of the tree');
    }

    return layer;
  }
}

function atLayer<Value, Link>({ layer, node }: Checked<Value, Link>, expected: number): Node<Value, Link> {
  if (layer === expected) {
    return node;
  }

  if (layer === null && expected > 0 && node.children[0]) {
    return { ...node, layer: expected };
  }

  throw damaged('A node of the tree');
}
