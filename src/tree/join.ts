/**
 * Joins two states of a branch from their diff alone, with no merge base. It is a pure function of its inputs.
 *
 * 1. A value on both sides stays. A value on one side stays unless the other side saw it, and so dropped it.
 * 2. A node with no value left is gone. One with only its place, or only its content, gets the other back.
 * 3. A missing parent comes back, without its other children. Failing that, the root serves.
 * 4. Of several places, the latest holds. In a cycle, the node with the earliest place moves to the root.
 * 5. Repairs keep the stamps of the values that they touch, so whatever a person does later outranks them.
 */

import { type ByteString, compareBytes, compareStrings, NO_BYTES, sameBytes } from '../bytes/index.ts';
import { present } from '../errors/index.ts';
import type { FileTree } from './file-tree.ts';
import { contentKey, indexKey, isIndexKey, type NodeId, nodeOfKey, placeKey, ROOT } from './layout.ts';
import { decodePlace, isFolder, movedToRoot, type Place } from './place.ts';
import { byLatest, decodeRegister, encodeRegister, type Stamped } from './register.ts';

export interface JoinSide {
  readonly tree: FileTree;
  /** The stamps of the commits in this side's ancestry that are not in the other's. */
  readonly unseen: ReadonlySet<ByteString>;
}

interface Register {
  readonly left: readonly Stamped[];
  readonly right: readonly Stamped[];
  joined: readonly Stamped[];
}

/** Adds to `contested` the nodes that it leaves with several contents. */
export function join(left: JoinSide, right: JoinSide, contested = new Set<NodeId>()): Promise<FileTree> {
  return new Join(left, right).run(contested);
}

class Join {
  readonly #left: JoinSide;
  readonly #right: JoinSide;
  /** Those that differ, and those that a repair has looked at. */
  readonly #registers = new Map<ByteString, Register>();

  constructor(left: JoinSide, right: JoinSide) {
    this.#left = left;
    this.#right = right;
  }

  async run(contested: Set<NodeId>): Promise<FileTree> {
    const touched = await this.#joinValues();

    for (const node of touched) {
      await this.#completeNode(node);
      if ((await this.#register(contentKey(node))).joined.length > 1) {
        contested.add(node);
      }
    }

    for (const node of [...touched]) {
      for (const child of await this.#strandedChildren(node)) {
        touched.add(child);
      }
    }

    // A set's iteration takes in what is added meanwhile, so parents that come back get their own parents.
    for (const node of touched) {
      await this.#ensureParent(node, touched);
    }

    const rooted = new Set([ROOT]);
    for (const node of touched) {
      await this.#breakCycle(node, rooted);
    }

    return this.#left.tree.with(this.#changes());
  }

  /** Rule 1. Gives the nodes that differ. */
  async #joinValues(): Promise<Set<NodeId>> {
    const touched = new Set<NodeId>();

    for await (const { key, before, after } of this.#left.tree.map.diff(this.#right.tree.map)) {
      if (isIndexKey(key)) {
        continue;
      }

      const left = decodeRegister(before);
      const right = decodeRegister(after);
      const joined = [
        ...left.flatMap((value) => survivor(value, right, this.#left)),
        ...right.filter((value) => !matchIn(left, value) && this.#right.unseen.has(value.stamp)),
      ];
      this.#registers.set(key, { left, right, joined: joined.sort(byLatest) });

      const node = nodeOfKey(key);
      if (node !== undefined && node !== ROOT) {
        touched.add(node);
      }
    }

    return touched;
  }

  /** Rule 2. */
  async #completeNode(node: NodeId): Promise<void> {
    const place = await this.#register(placeKey(node));
    const content = await this.#register(contentKey(node));

    if (place.joined.length === 0 && content.joined.length > 0) {
      bringBack(place);
    } else if (place.joined.length > 0 && content.joined.length === 0) {
      bringBack(content);
    }
  }

  /** A folder that both sides have is gone if each dropped the other's place. Its children are then not in the diff. */
  async #strandedChildren(node: NodeId): Promise<NodeId[]> {
    const { left, right, joined } = await this.#register(placeKey(node));
    const children: NodeId[] = [];

    if (joined.length === 0 && left.length > 0 && right.length > 0) {
      for await (const child of this.#left.tree.childIds(node)) {
        children.push(child);
      }
    }

    return children;
  }

  /** Rule 3. */
  async #ensureParent(node: NodeId, touched: Set<NodeId>): Promise<void> {
    const place = await this.#placeOf(node);
    if (!place || place.parent === ROOT) {
      return;
    }

    const parent = await this.#register(placeKey(place.parent));
    if (parent.joined.length === 0 && parent.left.length + parent.right.length > 0) {
      bringBack(parent);
      // It may have had its turn while it was still gone.
      touched.delete(place.parent);
      touched.add(place.parent);
    }

    const parentPlace = await this.#placeOf(place.parent);
    if (!parentPlace || !isFolder(parentPlace)) {
      await this.#moveToRoot(node);
    }
  }

  /** Rule 4. `rooted` remembers the nodes that are known to lead to the root. */
  async #breakCycle(start: NodeId, rooted: Set<NodeId>): Promise<void> {
    const path = new Set<NodeId>();

    let node: NodeId | undefined = start;
    while (node !== undefined && !rooted.has(node) && !path.has(node)) {
      path.add(node);
      node = (await this.#placeOf(node))?.parent;
    }

    if (node !== undefined && path.has(node)) {
      const cycle = [...path].slice([...path].indexOf(node));
      const placedBy = (id: NodeId): Stamped => present(this.#registers.get(placeKey(id))?.joined[0]);
      cycle.sort((left, right) => byLatest(placedBy(right), placedBy(left)) || compareStrings(left, right));
      await this.#moveToRoot(present(cycle[0]));
    }

    for (const each of path) {
      rooted.add(each);
    }
  }

  /** Rule 5: only the parent changes. */
  async #moveToRoot(node: NodeId): Promise<void> {
    const place = await this.#register(placeKey(node));
    place.joined = place.joined.map((value, index) =>
      index === 0 ? { ...value, bytes: movedToRoot(value.bytes) } : value,
    );
  }

  async #placeOf(node: NodeId): Promise<Place | undefined> {
    return heldPlace((await this.#register(placeKey(node))).joined);
  }

  /** A register outside the diff is the same on both sides. */
  async #register(key: ByteString): Promise<Register> {
    let register = this.#registers.get(key);
    if (!register) {
      const values = await this.#left.tree.register(key);
      register = { left: values, right: values, joined: values };
      this.#registers.set(key, register);
    }

    return register;
  }

  /** What turns the left tree into the joined one, its index included. */
  #changes(): Map<ByteString, Uint8Array | undefined> {
    const changes = new Map<ByteString, Uint8Array | undefined>();

    for (const [key, { left, joined }] of this.#registers) {
      const bytes = encodeRegister(joined);
      if (sameBytes(bytes ?? NO_BYTES, encodeRegister(left) ?? NO_BYTES)) {
        continue;
      }

      changes.set(key, bytes);

      const node = nodeOfKey(key);
      if (node !== undefined && node !== ROOT && key === placeKey(node)) {
        const before = heldPlace(left);
        const after = heldPlace(joined);

        if (before) {
          changes.set(indexKey(node, before), undefined);
        }

        if (after) {
          changes.set(indexKey(node, after), NO_BYTES);
        }
      }
    }

    return changes;
  }
}

function matchIn(values: readonly Stamped[], value: Stamped): Stamped | undefined {
  return values.find((other) => other.stamp === value.stamp);
}

/** What becomes of one side's value. With one stamp but different bytes, the lesser stays. */
function survivor(value: Stamped, others: readonly Stamped[], side: JoinSide): Stamped[] {
  const match = matchIn(others, value);
  if (match) {
    return [compareBytes(match.bytes, value.bytes) < 0 ? match : value];
  }

  return side.unseen.has(value.stamp) ? [value] : [];
}

/** From the side that has it. If both do, from the one whose value is the latest. */
function bringBack(register: Register): void {
  const [left] = register.left;
  const [right] = register.right;
  register.joined = !right || (left && byLatest(left, right) <= 0) ? register.left : register.right;
}

function heldPlace([latest]: readonly Stamped[]): Place | undefined {
  return latest && decodePlace(latest.bytes);
}
