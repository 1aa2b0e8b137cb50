/** Applies many changes in one descent. It hashes no node: saving does that, once for each. */

import type { ByteString } from '../bytes/index.ts';
import { present } from '../errors/index.ts';
import { type Child, emptyNode, keyLayer, lowerBound, type Node, type Subtree } from './node.ts';
import type { NodeStore } from './node-store.ts';

interface Change<Value> {
  readonly key: ByteString;
  readonly layer: number;
  /** Undefined deletes the key. */
  readonly value: Value | undefined;
}

type Addition<Value> = Change<Value> & { readonly value: Value };

interface Draft<Value, Link> {
  readonly layer: number;
  readonly keys: ByteString[];
  readonly values: Value[];
  readonly children: Child<Value, Link>[];
}

export async function edit<Value, Link>(
  store: NodeStore<Value, Link>,
  root: Subtree<Value, Link>,
  updates: ReadonlyMap<ByteString, Value | undefined>,
): Promise<Subtree<Value, Link>> {
  const changes: Change<Value>[] = [];
  let highest = 0;
  for (const key of [...updates.keys()].sort()) {
    const layer = keyLayer(key, store.profile.bitsPerLayer);
    changes.push({ key, layer, value: updates.get(key) });
    highest = Math.max(highest, layer);
  }

  const old = await store.root(root);
  let layer = old.layer;
  let top: Child<Value, Link> = old.keys.length > 0 ? root : null;
  while (layer < highest) {
    layer++;
    top = top && { layer, keys: [], values: [], children: [top] };
  }

  top = await applyChanges(store, top, layer, changes);

  for (; top; layer--) {
    const node: Node<Value, Link> = await store.child(top, layer);
    if (node.keys.length > 0) {
      return top;
    }

    top = node.children[0] ?? null;
  }

  return emptyNode(0);
}

/** `changes` are sorted, lie within the subtree's range, and belong to its layer or below. */
async function applyChanges<Value, Link>(
  store: NodeStore<Value, Link>,
  subtree: Child<Value, Link>,
  layer: number,
  changes: readonly Change<Value>[],
): Promise<Child<Value, Link>> {
  if (!subtree) {
    const additions = changes.filter((change): change is Addition<Value> => change.value !== undefined);
    return build(additions, 0, additions.length, layer);
  }

  const node = await store.child(subtree, layer);
  const draft = { layer, keys: [...node.keys], values: [...node.values], children: [...node.children] };

  for (const change of changes) {
    if (change.layer === layer) {
      await applyHere(store, draft, change);
    }
  }

  const below = changes.filter((change) => change.layer < layer);
  for (let start = 0; start < below.length; ) {
    const slot = lowerBound(draft.keys, present(below[start]).key);
    const limit = draft.keys[slot];

    let end = start + 1;
    while (end < below.length && (limit === undefined || present(below[end]).key < limit)) {
      end++;
    }

    draft.children[slot] = await applyChanges(store, draft.children[slot] ?? null, layer - 1, below.slice(start, end));
    start = end;
  }

  return unlessEmpty(draft);
}

/** Where there was no subtree, nothing has to be loaded or split. */
function build<Value, Link>(
  additions: readonly Addition<Value>[],
  start: number,
  end: number,
  layer: number,
): Child<Value, Link> {
  if (start === end) {
    return null;
  }

  const draft: Draft<Value, Link> = { layer, keys: [], values: [], children: [] };
  let gapStart = start;

  for (let index = start; index < end; index++) {
    const addition = present(additions[index]);
    if (addition.layer === layer) {
      draft.children.push(build(additions, gapStart, index, layer - 1));
      draft.keys.push(addition.key);
      draft.values.push(addition.value);
      gapStart = index + 1;
    }
  }

  draft.children.push(build(additions, gapStart, end, layer - 1));
  // Copies, since an array that has grown keeps spare room.
  return { layer, keys: draft.keys.slice(), values: draft.values.slice(), children: draft.children.slice() };
}

async function applyHere<Value, Link>(
  store: NodeStore<Value, Link>,
  { layer, keys, values, children }: Draft<Value, Link>,
  { key, value }: Change<Value>,
): Promise<void> {
  const index = lowerBound(keys, key);
  const found = keys[index] === key;
  const before = children[index] ?? null;

  if (found && value !== undefined) {
    values[index] = value;
  } else if (found) {
    keys.splice(index, 1);
    values.splice(index, 1);
    children.splice(index, 2, await merge(store, before, children[index + 1] ?? null, layer - 1));
  } else if (value !== undefined) {
    const [left, right] = before ? await split(store, before, layer - 1, key) : [null, null];
    keys.splice(index, 0, key);
    values.splice(index, 0, value);
    children.splice(index, 1, left, right);
  }
}

/** The parts of a subtree before and after a key of a higher layer. */
async function split<Value, Link>(
  store: NodeStore<Value, Link>,
  subtree: Subtree<Value, Link>,
  layer: number,
  key: ByteString,
): Promise<[Child<Value, Link>, Child<Value, Link>]> {
  const { keys, values, children } = await store.child(subtree, layer);
  const index = lowerBound(keys, key);
  const middle = children[index];
  const [left, right] = middle ? await split(store, middle, layer - 1, key) : [null, null];

  return [
    unlessEmpty({
      layer,
      keys: keys.slice(0, index),
      values: values.slice(0, index),
      children: [...children.slice(0, index), left],
    }),
    unlessEmpty({
      layer,
      keys: keys.slice(index),
      values: values.slice(index),
      children: [right, ...children.slice(index + 1)],
    }),
  ];
}

/** Joins the subtrees on both sides of a deleted key. */
async function merge<Value, Link>(
  store: NodeStore<Value, Link>,
  before: Child<Value, Link>,
  after: Child<Value, Link>,
  layer: number,
): Promise<Child<Value, Link>> {
  if (!before || !after) {
    return before ?? after;
  }

  const left = await store.child(before, layer);
  const right = await store.child(after, layer);
  const middle = await merge(store, left.children.at(-1) ?? null, right.children[0] ?? null, layer - 1);

  return {
    layer,
    keys: [...left.keys, ...right.keys],
    values: [...left.values, ...right.values],
    children: [...left.children.slice(0, -1), middle, ...right.children.slice(1)],
  };
}

function unlessEmpty<Value, Link>(node: Node<Value, Link>): Child<Value, Link> {
  return node.keys.length === 0 && !node.children[0] ? null : node;
}
