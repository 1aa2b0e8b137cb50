import { toHex } from '../bytes/index.ts';
import type { KeyVault } from '../crypto/index.ts';
import { damaged, HoldfastError, hasCode, present } from '../errors/index.ts';
import type { Range } from '../storage/index.ts';
import { Mutex } from '../tasks/index.ts';
import { AddressTable, type Location } from './address-table.ts';
import { chunksOf } from './blob-reader.ts';
import { DerivedObjects } from './derived-objects.ts';
import { type Listing, readIndex } from './pack-index.ts';
import { type Pack, type PackStore, SMALL_READ_BYTES } from './pack-store.ts';
import type { Pipeline } from './pipeline.ts';
import { addressOf, inlineContent, isInline, type ObjectSource, type ObjectType, type Ref } from './ref.ts';
import { openObject } from './sealing.ts';

/** The packs of one commit, and how far their indexes are believed. */
export interface Origin {
  readonly packs: readonly Pack[];
  /** Whether this device wrote them. */
  readonly isOwn: boolean;
  isAccepted(): boolean;
}

export interface Listed {
  readonly pack: Pack;
  readonly origin: Origin;
}

/** What has been read of the indexes. The table's pack numbers are places in `listed`. */
export interface ReadIndexes {
  readonly table: AddressTable;
  readonly listed: Listed[];
  /** Metadata packs whose index is not in the table. */
  readonly unread: Listed[];
}

/** Finds and reads a vault's objects. Indexes load on demand, newest first, since recent objects are read most. */
export class ObjectStore implements ObjectSource {
  readonly packs: PackStore;
  readonly keys: KeyVault;
  readonly derived: DerivedObjects;
  /** By `performance.now`, when anything but `local` last read, wrote, sent or received. Background work gives way to that. */
  lastUse = Number.NEGATIVE_INFINITY;

  #table = new AddressTable();
  #listed: Listed[] = [];
  #unread: Listed[] = [];
  /** Metadata packs that have not arrived, or whose index would not open. */
  readonly #unreadable = new Map<Pack, Listed[]>();
  readonly #loading = new Mutex();
  readonly #pipeline: Pipeline;

  constructor(packs: PackStore, keys: KeyVault, pipeline: Pipeline) {
    this.#pipeline = pipeline;
    this.packs = packs;
    this.keys = keys;
    this.derived = new DerivedObjects(keys);

    packs.changes.add((pack) => {
      this.lastUse = performance.now();
      if (packs.isHeld(pack)) {
        this.#retry(pack);
      }
    });
  }

  /** How many objects the indexes that are loaded list. */
  get count(): number {
    return this.#table.count;
  }

  /** Nothing is loaded while `use` runs. */
  withIndexes<T>(use: (indexes: ReadIndexes) => T): Promise<T> {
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

  /** An index that would not open may have lacked only its key. */
  onNewKeys(): void {
    for (const pack of this.#unreadable.keys()) {
      this.#retry(pack);
    }
  }

  add(origin: Origin): void {
    for (const pack of origin.packs) {
      if (pack.kind === 'metadata') {
        this.#unread.push({ pack, origin });
      }
    }
  }

  /** Waits for a pack that is missing or damaged, for as long as a peer may supply it. */
  async read(ref: Ref, type: ObjectType): Promise<Uint8Array> {
    this.lastUse = performance.now();
    const plaintext = await this.#tryRead(ref, type);
    if (plaintext) {
      return plaintext;
    }

    for (const pack of this.#couldSupply(ref)) {
      await this.packs.fetch?.(pack);
      const fetched = this.packs.isHeld(pack) && (await this.#tryRead(ref, type));
      if (fetched) {
        return fetched;
      }
    }

    throw this.#failure(ref);
  }

  /** Reads only what this device holds. */
  readonly local: ObjectSource = {
    read: async (ref, type) => {
      const plaintext = await this.#tryRead(ref, type);
      if (!plaintext) {
        throw this.#failure(ref);
      }

      return plaintext;
    },
  };

  /** Whether every chunk has arrived, going by the indexes. */
  async hasBlob(blob: Ref): Promise<boolean> {
    if (this.derived.objectsOf(blob).length > 0) {
      return true;
    }

    await this.loadIndexes();

    for await (const { ref } of chunksOf(this.local, blob)) {
      const locations = isInline(ref) ? undefined : this.#table.find(addressOf(ref.bytes));
      if (locations && !locations.some((location) => this.packs.hasArrived(this.#at(location).pack))) {
        return false;
      }
    }

    return true;
  }

  /** Where each list and chunk of a blob lies, going by the indexes of the commits that are shown. It reads only the lists. */
  async *placesOf(blob: Ref): AsyncGenerator<{ address: Uint8Array; places: (Range & { pack: Pack })[] }> {
    await this.loadIndexes();

    const lists: Ref[] = [];
    const noting: ObjectSource = {
      read: (ref, type) => {
        lists.push(ref);
        return this.read(ref, type);
      },
    };

    for await (const chunk of chunksOf(noting, blob)) {
      for (const ref of [...lists.splice(0), chunk.ref].filter((each) => !isInline(each))) {
        const address = addressOf(ref.bytes);
        const listed = this.#table.find(address).filter((location) => this.#at(location).origin.isAccepted());
        yield { address, places: listed.map((location) => ({ ...location, pack: this.#at(location).pack })) };
      }
    }
  }

  async loadIndexes(): Promise<void> {
    while (await this.#loadNext()) {}
  }

  /** What an object takes in its pack. Call `loadIndexes` first. */
  sealedLength(ref: Ref): number | undefined {
    return isInline(ref) ? undefined : this.#table.find(addressOf(ref.bytes))[0]?.length;
  }

  /** Whether any index claims this address. Call `loadIndexes` first. */
  isListed(address: Uint8Array): boolean {
    return this.#table.find(address).length > 0;
  }

  /** Whether a new commit may refer to this object without storing it. Another device's index is only a claim. */
  async canReuse(ref: Ref, type: ObjectType): Promise<boolean> {
    for (const location of this.#table.find(addressOf(ref.bytes))) {
      const { pack, origin } = this.#at(location);
      const isUsable = this.packs.isHeld(pack) && origin.isAccepted();

      if (isUsable && (await (origin.isOwn ? this.packs.isSound(pack) : this.#open(location, ref, type)))) {
        return true;
      }
    }

    return false;
  }

  #retry(pack: Pack): void {
    this.#unread.push(...(this.#unreadable.get(pack) ?? []));
    this.#unreadable.delete(pack);
  }

  async #tryRead(ref: Ref, type: ObjectType): Promise<Uint8Array | undefined> {
    const known = isInline(ref) ? inlineContent(ref) : this.derived.read(ref, type);
    if (known) {
      return known;
    }

    const address = addressOf(ref.bytes);
    let tried = 0;

    for (let isLastRound = false; ; isLastRound = !(await this.#loadNext())) {
      const locations = this.#table.find(address);
      for (const location of locations.slice(0, locations.length - tried)) {
        const plaintext = await this.#open(location, ref, type);
        if (plaintext) {
          return plaintext;
        }
      }

      tried = locations.length;
      if (isLastRound) {
        return undefined;
      }
    }
  }

  async #open(location: Location, ref: Ref, type: ObjectType): Promise<Uint8Array | undefined> {
    const { pack } = this.#at(location);
    const { open } = location.length > SMALL_READ_BYTES ? this.#pipeline : { open: openObject };
    return this.#fromPack(pack, async () => open(await this.packs.read(pack, location), ref, type));
  }

  /** On a failure, the pack's hashes tell a damaged pack, which is wanted again, from a false index. */
  async #fromPack<T>(pack: Pack, read: () => Promise<T | undefined>): Promise<T | undefined> {
    if (!this.packs.hasArrived(pack)) {
      return undefined;
    }

    const attempt = (): Promise<T | undefined> => read().catch(undefinedIfDamaged);
    const result = await attempt();
    if (result !== undefined || !this.packs.isHeld(pack) || !(await this.packs.readChecked(pack, 'immediate'))) {
      return result;
    }

    this.packs.forget();
    return attempt();
  }

  /** False once no index is left to load. */
  #loadNext(): Promise<boolean> {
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

  async #load({ pack, origin }: Listed): Promise<void> {
    const wasHeld = this.packs.isHeld(pack);
    const keyCount = this.keys.epochs.length;
    const index = await this.#fromPack(pack, () =>
      readIndex(this.keys, pack.size, (range) => this.packs.read(pack, range)),
    );

    if (!index && ((!wasHeld && this.packs.isHeld(pack)) || this.keys.epochs.length > keyCount)) {
      // It or a key arrived during the attempt, so the notice of that has been missed.
      this.#unread.push({ pack, origin });
    } else if (!index) {
      this.#unreadable.set(pack, [...(this.#unreadable.get(pack) ?? []), { pack, origin }]);
    } else {
      this.#list({ pack, origin }, index.own);

      const byName = new Map(origin.packs.map((each) => [toHex(each.name), each]));
      for (const { name, listing } of index.dataPacks) {
        const dataPack = byName.get(toHex(name));
        if (dataPack) {
          this.#list({ pack: dataPack, origin }, listing);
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

  #at(location: Location): Listed {
    return present(this.#listed[location.pack]);
  }

  /** The packs that are not held, and that have the object or may have the index that finds it. */
  #couldSupply(ref: Ref): Pack[] {
    const holders = this.#table.find(addressOf(ref.bytes)).map((location) => this.#at(location).pack);
    return (holders.length > 0 ? holders : [...this.#unreadable.keys()]).filter((pack) => !this.packs.isHeld(pack));
  }

  #failure(ref: Ref): HoldfastError {
    const suppliers = this.#couldSupply(ref);
    if (suppliers.length > 0 && !suppliers.some((pack) => this.packs.hasArrived(pack))) {
      return new HoldfastError(
        'NOT_HERE',
        'This is not here yet. Connect a device or a mirror that has it, and let them sync.',
      );
    }

    return damaged('Some stored data');
  }
}

function undefinedIfDamaged(error: unknown): undefined {
  if (!hasCode(error, 'DAMAGED')) {
    throw error;
  }

  return undefined;
}
