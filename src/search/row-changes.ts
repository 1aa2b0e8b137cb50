/** Finds the rows that differ between two states of a vault, at a cost that follows the size of their diff. */

import { factOfKey, factsOf, type Item, idsOf, type NodeId, nodeOfKey, ROOT, type View } from '../tree/index.ts';
import type { Pacer } from './pacer.ts';
import { type Row, rowOf } from './row.ts';
import type { RowTable } from './row-table.ts';

export interface RowChanges {
  readonly removed: ReadonlySet<Row>;
  readonly added: readonly Row[];
}

export async function allRows(view: View, pacer: Pacer): Promise<Row[]> {
  const facts = await factsOf(view.tree);
  const rows: Row[] = [];
  const folders = [await view.require([])];

  for (let folder = folders.pop(); folder; folder = folders.pop()) {
    const items = await view.list(folder);
    const contested = items.filter(({ isConflict }) => isConflict);

    for (const item of items) {
      rows.push(rowOf(view, item, contested, facts));
      if (!item.value) {
        folders.push(item);
      }
    }

    await pacer.turn();
  }

  return rows;
}

/** Undefined where so much has changed that reading it all is quicker. `table` has the rows of `before`. */
export async function changedRows(
  table: RowTable,
  before: View,
  view: View,
  pacer: Pacer,
): Promise<RowChanges | undefined> {
  const touched = new Set<NodeId>();
  for await (const { key } of before.tree.map.diff(view.tree.map)) {
    touched.add(nodeOfKey(key) ?? factOfKey(key)?.node ?? ROOT);
    if (touched.size > 1000 + table.size / 3) {
      return undefined;
    }

    await pacer.turn();
  }

  touched.delete(ROOT);
  return new Follower(table, view, touched).run(pacer);
}

/** How a node shows depends on all the others of its name, so each that is touched draws those in, then and now. */
class Follower {
  readonly #table: RowTable;
  readonly #view: View;
  readonly #touched: Set<NodeId>;
  readonly #done = new Set<NodeId>();
  readonly #folders = new Map<NodeId, Item | undefined>();
  readonly #removed = new Set<Row>();
  readonly #groups: Item[][] = [];

  constructor(table: RowTable, view: View, touched: Set<NodeId>) {
    this.#table = table;
    this.#view = view;
    this.#touched = touched;
  }

  async run(pacer: Pacer): Promise<RowChanges> {
    // The name of a conflict copy also depends on which other names are free.
    this.#touch([...this.#table.copies].flatMap(({ nodes }) => nodes));

    for (const id of this.#touched) {
      for (const row of this.#table.rowsOf(id)) {
        this.#removed.add(row);
        this.#touch([...row.nodes, ...row.rivals]);
      }

      if (!this.#done.has(id)) {
        await this.#readGroup(id);
      }

      await pacer.turn();
    }

    const facts = await factsOf(this.#view.tree, this.#done);
    const added = this.#groups.flatMap((sides) => sides.map((item) => rowOf(this.#view, item, sides, facts)));
    return { removed: this.#removed, added };
  }

  async #readGroup(id: NodeId): Promise<void> {
    const place = (await this.#view.tree.node(id))?.place;
    const folder = place && (await this.#folder(place.parent));
    const sides = place && folder ? await this.#view.sides(folder, place.normalName) : [];
    this.#groups.push(sides);

    for (const item of sides) {
      const nodes = idsOf(item);
      this.#touch(nodes);
      for (const node of nodes) {
        this.#done.add(node);
      }

      // Where folders become twins, or cease to be, what is in them may do so too.
      const before = nodes.flatMap((node) => this.#table.rowsOf(node));
      const isRegrouped = before.some((row) => row.nodes.join('') !== nodes.join(''));
      for (const node of !item.value && isRegrouped ? nodes : []) {
        for await (const child of this.#view.tree.childIds(node)) {
          this.#touched.add(child);
        }
      }
    }
  }

  async #folder(id: NodeId): Promise<Item | undefined> {
    if (!this.#folders.has(id)) {
      this.#folders.set(id, (await this.#view.locateFolder(id))?.item);
    }

    return this.#folders.get(id);
  }

  #touch(nodes: readonly NodeId[]): void {
    for (const node of nodes) {
      this.#touched.add(node);
    }
  }
}
