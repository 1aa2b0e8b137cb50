import { toHex } from '../bytes/index.ts';
import type { KeyVault } from '../crypto/index.ts';
import { present } from '../errors/index.ts';
import type { Range } from '../storage/index.ts';
import { Mutex } from '../tasks/index.ts';
import { AddressTable, type Location } from './address-table.ts';
import { type Listing, readIndex } from './pack-index.ts';
import type { Pack } from './pack-list.ts';
import type { PackStore } from './pack-store.ts';

/** The packs of one commit, and how far their indexes are believed. */
export interface Origin {
  readonly packs: readonly Pack[];
  /** Whether this device sealed what is in them. */
  readonly isOwn: boolean;
  isAccepted(): boolean;
}

export interface Listed {
  readonly pack: Pack;
  /** The metadata pack whose index lists it, which may be itself. */
  readonly index: Pack;
  readonly origin: Origin;
}

/** Where an index claims that an object is. */
export interface Place extends Listed, Range {}

/** What has been read of the indexes. The table's pack numbers are places in `listed`. */
export interface ReadIndexes {
  readonly table: AddressTable;
  readonly listed: Listed[];
  /** Metadata packs whose index is not in the table. */
  readonly unread: Listed[];
}

/** The indexes of a vault's packs. They load on demand, newest first, since recent objects are read most. */
export class ObjectIndex {
  readonly #packs: PackStore;
  readonly #keys: KeyVault;
  readonly #loading = new Mutex();
  /** Metadata packs that have not arrived, or whose index would not open. */
  readonly #unreadable = new Map<Pack, Listed[]>();
  #table = new AddressTable();
  #listed: Listed[] = [];
  #unread: Listed[] = [];

  constructor(packs: PackStore, keys: KeyVault) {
    this.#packs = packs;
    this.#keys = keys;

    packs.changes.add((pack) => {
      if (packs.isHeld(pack)) {
        this.#retry(pack);
      }
    });
  }

  /** How many objects the indexes that are loaded list. */
  get count(): number {
    return this.#table.count;
  }

  /** The packs that those list. */
  get listed(): readonly Listed[] {
    return this.#listed;
  }

  /** Those whose index may yet come, or open. */
  get unreadable(): Pack[] {
    return [...this.#unreadable.keys()].filter((pack) => !this.#packs.isRetired(pack));
  }

  add(origin: Origin): void {
    for (const pack of origin.packs.filter(({ kind }) => kind === 'metadata')) {
      this.#unread.push({ pack, index: pack, origin });
    }
  }

  /** In the indexes that are loaded, the latest loaded first. */
  find(address: Uint8Array): Place[] {
    return this.#table.find(address).map((location) => this.#placeAt(location));
  }

  /** Each pack's objects come together, in their order. */
  *entries(): Generator<{ address: Uint8Array; place: Place }> {
    for (const { address, ...location } of this.#table.entries()) {
      yield { address, place: this.#placeAt(location) };
    }
  }

  /** Whether something new may rely on it. */
  isLasting({ pack, index }: Listed): boolean {
    return !this.#packs.isLeaving(pack) && !this.#packs.isLeaving(index);
  }

  /** The same for an object, by the indexes that are loaded. */
  hasLasting(address: Uint8Array): boolean {
    return this.find(address).some((place) => this.isLasting(place));
  }

  async loadAll(): Promise<void> {
    while (await this.loadNext()) {}
  }

  /** False once no index is left to load. */
  loadNext(): Promise<boolean> {
    return this.#loading.run(async () => {
      const next = this.#unread.pop();
      if (next) {
        await this.#load(next).catch((error) => {
          this.#unread.push(next);
          throw error;
        });
      }

      return next !== undefined;
    });
  }

  /** An index that would not open may have lacked only its key. */
  onNewKeys(): void {
    for (const pack of this.#unreadable.keys()) {
      this.#retry(pack);
    }
  }

  /** Nothing is loaded while `use` runs. */
  whileStill<T>(use: (indexes: ReadIndexes) => T): Promise<T> {
    return this.#loading.run(() =>
      use({
        table: this.#table,
        listed: this.#listed,
        unread: [...[...this.#unreadable.values()].flat(), ...this.#unread],
      }),
    );
  }

  /** In place of `add`, for the commits of an earlier opening, and before any other. */
  restore({ table, listed, unread }: ReadIndexes): void {
    [this.#table, this.#listed, this.#unread] = [table, listed, unread];
  }

  #retry(pack: Pack): void {
    this.#unread.push(...(this.#unreadable.get(pack) ?? []));
    this.#unreadable.delete(pack);
  }

  async #load(unread: Listed): Promise<void> {
    const { pack, origin } = unread;
    const packs = this.#packs;
    const wasHeld = packs.isHeld(pack);
    const keyCount = this.#keys.epochs.length;
    const index = await packs.readFrom(pack, () =>
      readIndex(this.#keys, pack.size, (range) => packs.read(pack, range)),
    );

    if (!index && ((!wasHeld && packs.isHeld(pack)) || this.#keys.epochs.length > keyCount)) {
      // It or a key arrived during the attempt, so the notice of that has been missed.
      this.#unread.push(unread);
    } else if (!index) {
      this.#unreadable.set(pack, [...(this.#unreadable.get(pack) ?? []), unread]);
    } else {
      this.#list(unread, index.own);

      const byName = new Map(origin.packs.map((each) => [toHex(each.name), each]));
      for (const { name, listing } of index.dataPacks) {
        const dataPack = byName.get(toHex(name));
        if (dataPack) {
          this.#list({ pack: dataPack, index: pack, origin }, listing);
        }
      }
    }
  }

  #list(listed: Listed, listing: Listing): void {
    const pack = this.#listed.push(listed) - 1;
    let offset = 0;

    for (const { address, length } of listing) {
      if (offset + length <= listed.pack.size) {
        this.#table.add(address, { pack, offset, length });
      }

      offset += length;
    }
  }

  #placeAt({ pack: number, offset, length }: Location): Place {
    const { pack, index, origin } = present(this.#listed[number]);
    return { pack, index, origin, offset, length };
  }
}
