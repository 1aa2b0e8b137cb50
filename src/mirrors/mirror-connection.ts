import type { Retirement, Retirements } from '../access/index.ts';
import { encodeCbor, toHex } from '../bytes/index.ts';
import { digest } from '../crypto/index.ts';
import { asHoldfastError, HoldfastError, hasCode } from '../errors/index.ts';
import { tipKey } from '../history/index.ts';
import { PACK_BYTES, type Pack } from '../objects/index.ts';
import { Listeners, Mutex, throwIfCancelled, type Unsubscribe } from '../tasks/index.ts';
import type { DeviceCore, Replica } from '../vault/index.ts';
import { type Head, headOf, readHead, signHead } from './head.ts';
import { Inventory, stocked } from './inventory.ts';
import { type Mirror, type MirrorStore, NotHosted, type Stocked, type Visitor } from './mirror.ts';
import { hasRoom, PackSupply } from './pack-supply.ts';

const RECORDS_AT_ONCE = 500;
/** Read back at each full listing, so that in time a damaged one is found while a device still has it. */
const SAMPLED_RECORDS = 16;

/** `none` trusts the last listing, `heads` lists everything only if a head has changed, and `bytes` reads it all back. */
export const LOOKS = ['none', 'heads', 'all', 'bytes'] as const;

export type Look = (typeof LOOKS)[number];

/**
 * One replica and one mirror. While it is open, the mirror supplies packs and vouches for them.
 * Records go before the packs that they pin, so that a mirror can check each pack, and the device's head goes last.
 */
export class MirrorConnection {
  /** `outstandingBytes`, `confirmed` or `failure` has changed. */
  readonly changes = new Listeners();
  bytesSent = 0;
  /** The `stateOf` the replica when the mirror last held all of it. */
  confirmed: string | undefined;
  /** It has shown that it lacks something, whatever it confirmed before. */
  isLacking = false;
  /** A member's head names records that have not reached the mirror, as while a folder is being copied. */
  isHalfCopied = false;
  /** Why retired packs could not be deleted there, until the next full listing. */
  dropProblem: string | undefined;
  /** Why fetching packs stopped, until the next `exchange` or read. */
  failure: HoldfastError | undefined;

  readonly #core: DeviceCore;
  readonly #replica: Replica;
  readonly #store: MirrorStore;
  readonly #inventory: Inventory;
  readonly #turns = new Mutex();
  readonly #closing = new AbortController();
  readonly #heads = new Map<string, { version: string; head: Head | undefined }>();
  readonly #custodian = (packs: readonly Pack[]): Promise<Pack[]> => this.#vouchFor(packs);
  readonly #unsubscribe: Unsubscribe;
  #supply: PackSupply | undefined;
  #isListed = false;
  #written: string | undefined;
  #unsent = new Set<Pack>();

  constructor(core: DeviceCore, replica: Replica, mirror: Mirror) {
    const signal = AbortSignal.any([replica.closing, this.#closing.signal]);
    this.#core = core;
    this.#replica = replica;
    this.#store = mirror.open(replica.id, visitorFor(core, replica, signal));
    this.#inventory = new Inventory(this.#store);

    this.#unsubscribe = replica.downloads.demands.add(() => this.failure && this.#attach());
    replica.custodians.add(this.#custodian);
    this.#attach();
  }

  /** In both directions. */
  get outstandingBytes(): number {
    const incoming = this.#supply && this.#replica.downloads.isBusy(this.#supply) ? this.#replica.packs.wantedBytes : 0;
    return [...this.#unsent].reduce((sum, { size }) => sum + size, incoming);
  }

  /** Takes in the mirror's records, and sends what it lacks. Packs come in the background. */
  exchange(look: Look, { sends = true } = {}): Promise<void> {
    return this.#turns.run(async () => {
      try {
        await this.#pull(this.#isListed || look === 'bytes' ? look : 'all');
        if (sends) {
          await this.#pushMakingRoom();
        }
      } catch (error) {
        // A write that failed may have happened.
        this.#isListed = false;
        this.isLacking ||= error instanceof NotHosted;
        throw error;
      } finally {
        this.#unsent.clear();
        this.changes.emit();
      }
    });
  }

  /** Resolves once the mirror has nothing left that this device can use. It sends no data. */
  async fetchAll(look: Look): Promise<void> {
    await this.exchange(look, { sends: false });
    await this.#replica.downloads.changes.until(
      () => !this.#supply || !this.#replica.downloads.isOnStandby(this.#supply),
    );
    throwIfCancelled(this.#closing.signal);
    if (this.failure) {
      throw this.failure;
    }

    await this.#replica.idle();
    await this.exchange('none', { sends: false });
  }

  close(): void {
    this.#closing.abort(new HoldfastError('CLOSED', 'This mirror is no longer connected.'));
    this.#unsubscribe();
    this.#replica.custodians.delete(this.#custodian);
    const supply = this.#supply;
    this.#supply = undefined;
    supply?.close();
  }

  #attach(): void {
    throwIfCancelled(this.#closing.signal);
    this.failure = undefined;

    if (!this.#supply) {
      this.#supply = new PackSupply(this.#replica, this.#store, {
        onSpoilt: (pack) => this.#inventory.noteSpoilt('packs', pack.id),
        onFailure: (error) => {
          this.failure = asHoldfastError(error, 'IO', 'The mirror failed');
          this.#supply = undefined;
          this.#replica.downloads.changes.emit();
          this.changes.emit();
        },
      });
      this.#replica.downloads.attach(this.#supply);
    }

    this.#replica.downloads.reconsider(this.#supply, (pack) => !this.#isListed || this.#inventory.hasPack(pack));
  }

  async #pull(look: Look): Promise<void> {
    const { commits, deviceId } = this.#replica;
    const listed = look === 'none' ? undefined : await this.#store.list('heads');
    const changed =
      listed?.filter(({ name, version }) => name !== deviceId && this.#heads.get(name)?.version !== version) ?? [];

    // A mirror that has lost this device's head may have lost the rest.
    const isWiped = listed?.every(({ name }) => name !== deviceId) ?? false;
    this.#written = isWiped ? undefined : this.#written;

    if (look === 'all' || look === 'bytes' || changed.length > 0 || isWiped || (listed && this.isHalfCopied)) {
      await this.#inventory.refresh();
      await this.#inventory.pull(this.#replica);
      this.#isListed = true;
      this.dropProblem = undefined;
      this.#attach();
    } else if (listed && this.failure) {
      this.#attach();
    }

    if (look === 'all' || look === 'bytes') {
      await this.#inventory.checkRecords(this.#replica, look === 'all' ? SAMPLED_RECORDS : Number.POSITIVE_INFINITY);
      await this.#inventory.checkPacks(look === 'all' ? [] : this.#replica.packs.all());
    }

    for (const { name, version } of changed) {
      const bytes = this.#replica.access.admits(name) ? await this.#store.get('heads', name) : undefined;
      this.#heads.set(name, { version, head: bytes && (await readHead(this.#replica.access, name, bytes)) });
    }

    const isHere = (head: Head): boolean =>
      head.logs.every((tip) => commits.logs.find(tip)) && head.access.every((id) => this.#replica.access.has(id));
    const heads = [...this.#heads].flatMap(([device, { head }]) =>
      head && this.#replica.access.admits(device) ? [{ device, head }] : [],
    );
    this.isHalfCopied = !heads.every(({ head }) => isHere(head));

    for (const { device, head } of heads.filter((each) => isHere(each.head))) {
      this.#replica.peers.noteHearsay(device, head);
    }

    if (this.#supply && !this.#replica.downloads.owesMetadata(this.#supply)) {
      await this.#replica.noteCaughtUp();
    }
  }

  async #push(): Promise<void> {
    const replica = this.#replica;
    if (!replica.me) {
      return;
    }

    const head = headOf(replica, Math.round(this.#core.now()));
    const state = stateOf(replica);
    const { access, manifests, packs } = this.#inventory.lacking(replica);
    const sentBefore = this.bytesSent;
    // As they stand now: the mirror will not yet have what a later one rests on.
    const { retirements } = replica;

    this.isLacking = access.length + manifests.length + packs.length > 0;
    this.#unsent = new Set(packs.filter((pack) => replica.packs.isHeld(pack)));
    await this.#putRecords('access', access);
    await this.#putRecords('manifests', manifests);
    await this.#putPacks();

    const isComplete = packs.every((pack) => this.#inventory.hasPack(pack));
    this.isLacking = !isComplete;

    // An old version must not go before the one that follows it is there. Its admin may know that some data never will be.
    const { access: graph, commits, deviceId } = replica;
    await this.#dropRetired(
      retirements,
      (each) =>
        graph.signerOf(graph.record(each.id)) === deviceId ||
        (isComplete && each.commits.every((id) => commits.get(id))),
    );

    this.confirmed = isComplete ? await state : this.confirmed === (await state) ? undefined : this.confirmed;

    const gist = `${await state} ${head.isWhole}`;
    if (gist !== this.#written || this.bytesSent > sentBefore) {
      await this.#store.put('heads', [{ name: replica.deviceId, bytes: signHead(this.#core.identity, head) }]);
      this.#written = gist;
    }
  }

  /** Only for want of room do retired packs go before all else has come. */
  async #pushMakingRoom(): Promise<void> {
    try {
      await this.#push();
    } catch (error) {
      if (!hasCode(error, 'STORAGE_FULL') || !(await this.#dropRetired(this.#replica.retirements, () => true))) {
        throw error;
      }

      await this.#pushMakingRoom();
    }
  }

  /** A mirror that lets nothing be deleted is still a good copy. */
  async #dropRetired(retirements: Retirements, among: (retirement: Retirement) => boolean): Promise<boolean> {
    try {
      return !this.dropProblem && (await this.#inventory.dropRetired(this.#replica, retirements, among));
    } catch (error) {
      throwIfCancelled(this.#closing.signal);
      this.dropProblem = asHoldfastError(error, 'IO', 'The mirror failed').message;
      return false;
    }
  }

  async #putRecords(shelf: 'access' | 'manifests', records: Stocked[]): Promise<void> {
    while (records.length > 0) {
      let size = 0;
      const count = records.findIndex(({ bytes }, index) => {
        size += bytes.length;
        return index >= RECORDS_AT_ONCE || (index > 0 && size > PACK_BYTES);
      });

      await this.#put(shelf, records.splice(0, count < 0 ? records.length : count));
    }
  }

  async #putPacks(): Promise<void> {
    const underway = new Set<Pack>();
    const failures: unknown[] = [];
    let { access } = this.#replica;

    const upload = async (pack: Pack): Promise<void> => {
      const bytes = await this.#replica.packs.readChecked(pack);
      await (bytes && this.#put('packs', [{ name: pack.id, bytes }]));
    };

    for (const pack of [...this.#unsent]) {
      await this.changes.until(() => hasRoom(underway, pack));

      // A removal or a revoked link must not wait for hours of packs.
      if (access !== this.#replica.access) {
        access = this.#replica.access;
        await this.#putRecords('access', this.#inventory.lacking(this.#replica).access).catch((error) =>
          failures.push(error),
        );
      }

      if (failures.length > 0) {
        break;
      }

      underway.add(pack);
      void upload(pack)
        .catch((error) => failures.push(error))
        .then(() => {
          underway.delete(pack);
          this.#unsent.delete(pack);
          this.changes.emit();
        });
    }

    await this.changes.until(() => underway.size === 0);
    if (failures.length > 0) {
      throw failures[0];
    }
  }

  async #put(shelf: 'access' | 'manifests' | 'packs', items: readonly Stocked[]): Promise<void> {
    await this.#store.put(shelf, items);
    this.#inventory.noteStored(shelf, items);
    this.bytesSent += items.reduce((sum, { bytes }) => sum + bytes.length, 0);
  }

  #vouchFor(packs: readonly Pack[]): Promise<Pack[]> {
    return this.#turns.run(async () => {
      await this.#inventory.refreshPacks();
      const sound = await this.#inventory.checkPacks(packs);

      // So that whoever watches this mirror sends what was found wrong.
      if (sound.length < packs.length) {
        this.isLacking = true;
        this.#replica.changes.emit();
      }

      return sound;
    });
  }
}

export function visitorFor({ identity }: DeviceCore, replica: Replica, signal: AbortSignal): Visitor {
  return { identity, signal, records: () => replica.access.records().map(stocked) };
}

/** Equal for replicas with the same records, and so the same pins. */
export async function stateOf({ access, commits }: Replica): Promise<string> {
  return toHex(await digest(encodeCbor([access.heads(), commits.logs.summary().map(tipKey).sort()])));
}
