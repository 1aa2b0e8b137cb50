import { ByteWriter, concat, NO_BYTES, toHex, toLink } from '../bytes/index.ts';
import { Cache } from '../cache/index.ts';
import { labelledHash } from '../crypto/index.ts';
import { damaged, hasCode } from '../errors/index.ts';
import { KiB, MiB } from '../limits/index.ts';
import type { Deadline, LumpId, Range, Row, Store } from '../storage/index.ts';
import { Listeners } from '../tasks/index.ts';
import { bestOf, checkStoredPack, type Pin } from './pack.ts';

/** Small objects are read a page at a time, because their neighbours tend to be wanted next. */
const PAGE_BYTES = 256 * KiB;
export const SMALL_READ_BYTES = 32 * KiB;
const SOON: Deadline = { withinMilliseconds: 1000 };

const MOST_SINGLE_READS = 1000;

const HELD = 1;
const DAMAGED = 2;

export interface Pack extends Pin {
  /** Covers the vault and the size too, so a false pin can neither reach another vault's pack nor block a true one. */
  readonly id: LumpId;
}

/** One vault's packs on this device: which are pinned, which are held, and their bytes. */
export class PackStore {
  /** A pack arrived, was found damaged, or was freed. */
  readonly changes = new Listeners<Pack>();
  /** Set by whoever can get packs from elsewhere. It settles once the pack is held, or cannot be had for now. */
  fetch: ((pack: Pack) => Promise<void>) | undefined;

  readonly #store: Store;
  readonly #vault: Uint8Array;
  readonly #table: string;
  readonly #states = new Map<LumpId, number>();
  readonly #pinned = new Map<LumpId, Pack>();
  readonly #pinCounts = new Map<LumpId, number>();
  readonly #wanted = { metadata: new Set<Pack>(), data: new Set<Pack>() };
  readonly #absent = new Set<Pack>();
  readonly #pages = new Cache<string, Promise<Uint8Array>>(16 * MiB);
  readonly #seenWhole = new Set<LumpId>();
  #pinnedBytes = 0;
  #wantedBytes = 0;
  #absentBytes = 0;
  #kept: ReadonlySet<Pack> | undefined;

  /** For what has noted which packs are held. It is awaited once one is not, and before that is stored. */
  onLoss: (() => Promise<void>) | undefined;

  constructor(store: Store, vaultId: string) {
    this.#store = store;
    this.#vault = toLink(vaultId).bytes;
    this.#table = PackStore.tableOf(vaultId);
  }

  /** Its keys are the ids of the vault's lumps. */
  static tableOf(vaultId: string): string {
    return `held-${vaultId}`;
  }

  /** Reads which packs are held: all of them, or with `onlyAbsent`, those that are pinned and not known to be. */
  async loadStates({ onlyAbsent = false } = {}): Promise<void> {
    const { catalogue } = this.#store;
    const ids = [...this.#absent].map(({ id }) => id);
    const rows =
      onlyAbsent && ids.length <= MOST_SINGLE_READS
        ? await Promise.all(ids.map(async (id) => [id, await catalogue.get(this.#table, id)] as const))
        : await catalogue.list(this.#table);

    for (const [id, state] of rows) {
      state && this.#states.set(id, state[0] === HELD ? HELD : DAMAGED);
    }

    for (const pack of this.#absent) {
      this.#review(pack);
    }
  }

  get pinnedBytes(): number {
    return this.#pinnedBytes;
  }

  get wantedBytes(): number {
    return this.#wantedBytes;
  }

  /** Pinned and not held, whether wanted or not. */
  get absentBytes(): number {
    return this.#absentBytes;
  }

  identify(pin: Pin): Pack {
    const id = lumpIdIn(this.#vault, pin);
    return this.#pinned.get(id) ?? { name: pin.name, size: pin.size, kind: pin.kind, id };
  }

  /** Notes that a stored manifest pins this pack. */
  pin(pin: Pin): Pack {
    return this.#pin(this.identify(pin));
  }

  /** The same for one whose id and state are known from an earlier opening. */
  pinAgain(pack: Pack, isHeld: boolean): Pack {
    isHeld && this.#states.set(pack.id, HELD);
    return this.#pin(this.#pinned.get(pack.id) ?? pack);
  }

  #pin(pack: Pack): Pack {
    this.#pinCounts.set(pack.id, (this.#pinCounts.get(pack.id) ?? 0) + 1);

    if (!this.#pinned.has(pack.id)) {
      this.#pinned.set(pack.id, pack);
      this.#pinnedBytes += pack.size;
      this.isHeld(pack) || this.#review(pack);
    }

    return pack;
  }

  pinned(id: LumpId): Pack | undefined {
    return this.#pinned.get(id);
  }

  all(): Pack[] {
    return [...this.#pinned.values()];
  }

  /** Pinned packs that are missing or damaged, metadata first. */
  *wanted(): Generator<Pack> {
    yield* this.#wanted.metadata;
    yield* this.#wanted.data;
  }

  /** The packs that have no pins but these. */
  pinnedOnlyBy(pins: readonly Pin[]): Set<Pack> {
    const counts = new Map<Pack, number>();
    for (const pack of pins.map((pin) => this.identify(pin))) {
      counts.set(pack, (counts.get(pack) ?? 0) + 1);
    }

    return new Set([...counts].flatMap(([pack, count]) => (count === this.#pinCounts.get(pack.id) ? pack : [])));
  }

  /** Of the data packs that have never come, only these are wanted. Undefined wants all. True if that changed any. */
  keepOnly(kept: ReadonlySet<Pack> | undefined): boolean {
    this.#kept = kept;
    return this.all().filter((pack) => this.#review(pack)).length > 0;
  }

  isWanted(pack: Pack): boolean {
    return this.#wanted[pack.kind].has(pack);
  }

  isHeld(pack: Pack): boolean {
    return this.#states.get(pack.id) === HELD;
  }

  /** True also once it is damaged: what is intact in it is still read, and no version is taken back. */
  hasArrived(pack: Pack): boolean {
    return this.#states.has(pack.id);
  }

  /** Writes a new pack. It counts as held once the rows from `heldRows` are written, with its manifest. */
  async stage(pack: Pack, stored: Uint8Array): Promise<void> {
    await this.#store.lumps.put(pack.id, stored, SOON);
    this.#seenWhole.add(pack.id);
  }

  async unstage(pack: Pack): Promise<void> {
    if (!this.#pinned.has(pack.id)) {
      await this.#store.lumps.delete(pack.id, SOON);
    }
  }

  heldRows(packs: readonly Pack[]): Row[] {
    return packs.map((pack) => this.#row(pack, HELD));
  }

  noteHeld(packs: readonly Pack[]): void {
    for (const pack of packs) {
      this.#states.set(pack.id, HELD);
    }
  }

  /** Keeps a pinned pack whose blocks have all been checked. */
  async receive(pack: Pack, stored: Uint8Array): Promise<void> {
    await this.#store.lumps.put(pack.id, stored, SOON);
    await this.#store.catalogue.write(this.heldRows([pack]));

    if (this.hasArrived(pack)) {
      this.#pages.clear();
    }

    this.#setState(pack, HELD);
  }

  /** Keeps what there is of a data pack that was cut or damaged. Its intact objects can be read, and it stays wanted. */
  async salvage(pack: Pack, bytes: Uint8Array): Promise<void> {
    const best = await bestOf(pack, await this.readRemains(pack), bytes);
    if (await checkStoredPack(pack, best)) {
      return this.receive(pack, best);
    }

    await this.#store.lumps.put(pack.id, best, SOON);
    await this.#record(pack, DAMAGED);
  }

  /** Whatever is stored of it, unchecked. */
  async readRemains(pack: Pack): Promise<Uint8Array> {
    return (await this.#store.lumps.get(pack.id, undefined, SOON).catch(missingOnFault)) ?? NO_BYTES;
  }

  /** Deletes a pack that is held elsewhere. It stays pinned. */
  async free(pack: Pack): Promise<void> {
    this.#states.delete(pack.id);
    this.#seenWhole.delete(pack.id);
    this.#review(pack);

    await this.onLoss?.();
    await this.#store.catalogue.write([{ table: this.#table, key: pack.id, value: null }]);
    await this.#store.lumps.delete(pack.id, SOON);
    this.#pages.clear();
    this.changes.emit(pack);
  }

  /** The bytes are not checked here, since every object verifies itself. Past `SMALL_READ_BYTES`, they are the caller's own. */
  async read(pack: Pack, { offset, length }: Range): Promise<Uint8Array> {
    if (length > SMALL_READ_BYTES) {
      return this.#get(pack, { offset, length });
    }

    const first = Math.floor(offset / PAGE_BYTES);
    const start = offset - first * PAGE_BYTES;
    const head = (await this.#page(pack, first)).subarray(start, start + length);
    if (start + length <= PAGE_BYTES) {
      return head;
    }

    return concat([head, (await this.#page(pack, first + 1)).subarray(0, start + length - PAGE_BYTES)]);
  }

  /** The pack as stored, fresh from the medium. If it fails its hashes, it is undefined, and wanted again. */
  async readChecked(pack: Pack, deadline: Deadline = SOON): Promise<Uint8Array | undefined> {
    const stored = await this.#store.lumps.get(pack.id, undefined, deadline).catch(missingOnFault);
    if (stored && (await checkStoredPack(pack, stored))) {
      this.#seenWhole.add(pack.id);

      // A fault that once marked it may have been the medium's, and may have passed.
      if (!this.isHeld(pack)) {
        await this.#record(pack, HELD);
      }

      return stored;
    }

    if (this.isHeld(pack)) {
      await this.#record(pack, DAMAGED);
    }

    return undefined;
  }

  /** Whether a held pack is really there. One that was written before this opening is read once to find out. */
  async isSound(pack: Pack): Promise<boolean> {
    return this.isHeld(pack) && (this.#seenWhole.has(pack.id) || (await this.readChecked(pack)) !== undefined);
  }

  /** Looks again at wanted packs that are stored: a row may be missing after a crash, or a fault may have passed. */
  async reclaim(): Promise<void> {
    const wanted = [...this.#absent];
    const stored = new Set(wanted.length > 0 ? await this.#store.lumps.list(SOON) : []);

    for (const pack of wanted.filter(({ id }) => stored.has(id))) {
      await this.readChecked(pack);
    }
  }

  /** Drops cached bytes, so that the next reads show what is really stored. */
  forget(): void {
    this.#pages.clear();
  }

  async #record(pack: Pack, state: number): Promise<void> {
    this.#pages.clear();
    this.#setState(pack, state);
    await (state === HELD ? undefined : this.onLoss?.().catch(() => undefined));
    // Were this lost, the next read would find the same again, so a full disk must not fail the read.
    await this.#store.catalogue.write([this.#row(pack, state)]).catch(() => undefined);
  }

  #page(pack: Pack, number: number): Promise<Uint8Array> {
    const key = `${pack.id} ${number}`;
    let page = this.#pages.get(key);

    if (!page) {
      page = this.#get(pack, { offset: number * PAGE_BYTES, length: PAGE_BYTES });
      page.catch(() => this.#pages.delete(key));
      this.#pages.set(key, page, Math.min(PAGE_BYTES, pack.size));
    }

    return page;
  }

  async #get(pack: Pack, range: Range): Promise<Uint8Array> {
    const bytes = await this.#store.lumps.get(pack.id, range, 'immediate').catch(missingOnFault);
    if (!bytes) {
      throw damaged('Some stored data');
    }

    return bytes;
  }

  #row(pack: Pack, state: number): Row {
    return { table: this.#table, key: pack.id, value: Uint8Array.of(state) };
  }

  #setState(pack: Pack, state: number): void {
    this.#states.set(pack.id, state);
    this.#review(pack);
    this.changes.emit(pack);
  }

  /** True if it has become wanted, or has ceased to be. */
  #review(pack: Pack): boolean {
    const isAbsent = this.#pinned.has(pack.id) && !this.isHeld(pack);
    const isWanted = isAbsent && (pack.kind === 'metadata' || this.hasArrived(pack) || (this.#kept?.has(pack) ?? true));
    const change = setMembership(this.#wanted[pack.kind], pack, isWanted);

    this.#absentBytes += setMembership(this.#absent, pack, isAbsent) * pack.size;
    this.#wantedBytes += change * pack.size;
    return change !== 0;
  }
}

export function lumpIdOf(vaultId: string, pin: Pin): LumpId {
  return lumpIdIn(toLink(vaultId).bytes, pin);
}

function lumpIdIn(vault: Uint8Array, { name, size }: Pin): LumpId {
  return toHex(labelledHash('lump id', vault, name, new ByteWriter().varint(size).finish()).subarray(0, 16));
}

/** Gives the change in the set's size. */
function setMembership<Item>(set: Set<Item>, item: Item, isMember: boolean): number {
  const before = set.size;
  isMember ? set.add(item) : set.delete(item);
  return set.size - before;
}

/** A read error means "fetch it again". */
function missingOnFault(error: unknown): undefined {
  if (!hasCode(error, 'IO')) {
    throw error;
  }

  return undefined;
}
