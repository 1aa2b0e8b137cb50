import { AccessGraph, type Retirement, type Retirements, readAccessRecord } from '../access/index.ts';
import { sameBytes } from '../bytes/index.ts';
import type { SignedRecord } from '../crypto/index.ts';
import { unlessRefused } from '../errors/index.ts';
import { readManifest } from '../history/index.ts';
import { LIMITS } from '../limits/index.ts';
import { checkStoredPack, type Pack, storedSize } from '../objects/index.ts';
import { collect, lookAhead } from '../tasks/index.ts';
import { optionalPacks, type Replica, receiveValid } from '../vault/index.ts';
import type { Listed, MirrorStore, Stocked } from './mirror.ts';

const READS_AT_ONCE = 16;
const PACK_READS_AT_ONCE = 3;
const DROPS_AT_ONCE = 1000;

type Immutable = 'access' | 'manifests' | 'packs';

/** What one mirror is known to hold of a vault. A file of the wrong size, or that failed a check, counts as absent. */
export class Inventory {
  readonly #store: MirrorStore;
  readonly #sizes = {
    access: new Map<string, number>(),
    manifests: new Map<string, number>(),
    packs: new Map<string, number>(),
  };
  /** By name, the version that failed. Another may be a half-copied file that has now arrived. */
  readonly #spoilt = new Map<string, string>();
  /** Records that were fetched and not taken in. A changed signature leaves the id and the size as they were. */
  readonly #untaken = new Set<string>();
  readonly #versions = new Map<string, string>();
  readonly #readBack = new Set<string>();

  constructor(store: MirrorStore) {
    this.#store = store;
  }

  /** Packs are listed last, so that none is missed whose manifest was seen. */
  async refresh(): Promise<void> {
    for (const shelf of ['manifests', 'access', 'packs'] as const) {
      await this.#list(shelf);
    }
  }

  async refreshPacks(): Promise<void> {
    await this.#list('packs');
  }

  hasPack(pack: Pack): boolean {
    return this.#sizes.packs.get(pack.id) === storedSize(pack);
  }

  noteStored(shelf: Immutable, items: readonly Stocked[]): void {
    for (const { name, bytes } of items) {
      this.#sizes[shelf].set(name, bytes.length);
      this.#spoilt.delete(name);
      this.#untaken.delete(name);
    }
  }

  noteSpoilt(shelf: Immutable, name: string): void {
    this.#sizes[shelf].delete(name);
    this.#spoilt.set(name, this.#versions.get(name) ?? '');
  }

  /** In the order in which they must be stored. */
  lacking(replica: Replica): { access: Stocked[]; manifests: Stocked[]; packs: Pack[] } {
    const absent = (shelf: Immutable, records: readonly SignedRecord[]): Stocked[] =>
      records
        .filter(({ id, bytes }) => this.#sizes[shelf].get(id) !== bytes.length || this.#untaken.has(id))
        .map(stocked);

    const [optional, standIns] = [optionalPacks(replica), replica.packs.standIns()];
    const isNeeded = (pack: Pack): boolean =>
      replica.packs.isRetired(pack) ? standIns.has(pack) : replica.packs.isHeld(pack) || !optional.has(pack);
    const packs = replica.packs.all().filter((pack) => !this.hasPack(pack) && isNeeded(pack));

    return {
      access: absent('access', replica.access.records()),
      manifests: absent(
        'manifests',
        [...replica.commits.all()].map(({ manifest }) => manifest),
      ),
      packs: (['metadata', 'data'] as const).flatMap((kind) => packs.filter((pack) => pack.kind === kind)),
    };
  }

  /** Takes in every record that the mirror has and that passes its checks. */
  async pull(replica: Replica): Promise<void> {
    const access = await this.#fetch('access', readAccessRecord, (id) => replica.access.has(id));
    const manifests = await this.#fetch('manifests', readManifest, (id) => replica.commits.get(id) !== undefined);
    await receiveValid(replica, access, manifests);

    for (const { id } of [...access, ...manifests]) {
      if (replica.access.has(id) || replica.commits.get(id)) {
        this.#untaken.delete(id);
      } else {
        this.#untaken.add(id);
      }
    }
  }

  /** Reads back up to `most` of the records that both sides have, chosen by chance. One that differs counts as absent. */
  async checkRecords({ access, commits }: Replica, most: number): Promise<void> {
    const listed = [
      ...access.records().map((record) => ({ shelf: 'access', record }) as const),
      ...[...commits.all()].map(({ manifest: record }) => ({ shelf: 'manifests', record }) as const),
    ].filter(({ shelf, record }) => this.#sizes[shelf].has(record.id));

    const start = Math.floor(Math.random() * listed.length);
    const chosen = [...listed.slice(start), ...listed.slice(0, start)].slice(0, most);

    await collect(
      lookAhead(chosen, READS_AT_ONCE, async ({ shelf, record }) => {
        const stored = await this.#store.get(shelf, record.id);
        if (!stored || !sameBytes(stored, record.bytes)) {
          this.noteSpoilt(shelf, record.id);
        }
      }),
    );
  }

  /** Reads them back, and gives those that are whole. A listing proves only a size. */
  async checkPacks(packs: readonly Pack[]): Promise<Pack[]> {
    const listed = packs.filter((pack) => this.hasPack(pack));

    await collect(
      lookAhead(listed, PACK_READS_AT_ONCE, async (pack) => {
        const stored = await this.#store.get('packs', pack.id);
        if (!stored || !(await checkStoredPack(pack, stored))) {
          this.noteSpoilt('packs', pack.id);
        }
      }),
    );

    return listed.filter((pack) => this.hasPack(pack));
  }

  /** Deletes retired packs whose replacements the mirror has, which are read back first. True if it deleted any. */
  async dropRetired(
    { packs }: Replica,
    retirements: Retirements,
    among: (retirement: Retirement) => boolean,
  ): Promise<boolean> {
    const isListed = (id: string): boolean => {
      const pack = packs.pinned(id);
      return pack !== undefined && this.hasPack(pack);
    };

    const due = (): string[] => [...retirements.droppable(isListed, among)].filter((id) => this.#sizes.packs.has(id));
    if (![...retirements.retired].some((id) => this.#sizes.packs.has(id)) || due().length === 0) {
      return false;
    }

    const going = new Set(due());
    const replacing = retirements.valid.filter((each) => each.packs.some((id) => going.has(id)));
    const unchecked = new Set(
      replacing.flatMap((each) => [...each.replacements]).filter((id) => !this.#readBack.has(id)),
    );

    for (const { id } of await this.checkPacks([...unchecked].flatMap((id) => packs.pinned(id) ?? []))) {
      this.#readBack.add(id);
    }

    for (const names = due(); names.length > 0; ) {
      const batch = names.splice(0, DROPS_AT_ONCE);
      await this.#store.drop(batch);

      for (const name of batch) {
        this.#sizes.packs.delete(name);
      }
    }

    return [...going].some((id) => !this.#sizes.packs.has(id));
  }

  /** For a vault that this device does not have. */
  async accessGraph(vaultId: string): Promise<AccessGraph> {
    await this.#list('access');
    return AccessGraph.fromValid(vaultId, await this.#fetch('access', readAccessRecord, () => false));
  }

  async #list(shelf: Immutable): Promise<void> {
    const isSound = ({ name, version }: Listed): boolean => this.#spoilt.get(name) !== version;
    const listing = await this.#store.list(shelf);

    this.#sizes[shelf] = new Map(listing.filter(isSound).map(({ name, size }) => [name, size]));
    for (const { name, version } of listing) {
      this.#versions.set(name, version);
    }
  }

  async #fetch<Record extends SignedRecord>(
    shelf: 'access' | 'manifests',
    read: (bytes: Uint8Array) => Record,
    isKnown: (id: string) => boolean,
  ): Promise<Record[]> {
    const names = [...this.#sizes[shelf]].flatMap(([name, size]) =>
      isKnown(name) || size > LIMITS.recordBytes ? [] : name,
    );

    const fetching = lookAhead(names, READS_AT_ONCE, async (name) => {
      const bytes = await this.#store.get(shelf, name);
      const record = bytes && unlessRefused(() => read(bytes));
      if (record?.id !== name) {
        this.noteSpoilt(shelf, name);
      }

      return record?.id === name ? record : undefined;
    });

    return (await collect(fetching)).filter((record) => record !== undefined);
  }
}

export function stocked({ id, bytes }: SignedRecord): Stocked {
  return { name: id, bytes };
}
