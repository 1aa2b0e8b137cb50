import { type AccessGraph, found } from '../access/index.ts';
import { encodeCard, Identity, type RecoveryKit } from '../crypto/index.ts';
import { HoldfastError, hasCode, present } from '../errors/index.ts';
import { inlinePipeline, type Pipeline } from '../objects/index.ts';
import type { RootStore } from '../storage/index.ts';
import { Listeners, Mutex } from '../tasks/index.ts';
import type { DeviceLock } from './device-lock.ts';
import { eraseVault } from './erasure.ts';
import { LocalRecords } from './local-records.ts';
import { Replica } from './replica.ts';
import { VAULTS_TABLE } from './replica-rows.ts';

/** An unlocked device: its keys, its storage, and at most one replica of each vault. */
export class DeviceCore {
  readonly identity: Identity;
  readonly name: string;
  readonly card: string;
  readonly store: RootStore;
  readonly lock: DeviceLock;
  readonly local: LocalRecords;
  /** A vault was added or destroyed, or a setting was changed. */
  readonly changes = new Listeners();
  /** Or two sources that answer at once would each lead to a grant. */
  readonly recovering = new Mutex();
  /** The app sets a pool of workers here. */
  pipeline: Pipeline = inlinePipeline;
  now: () => number = () => Date.now();

  readonly #replicas = new Map<string, Replica>();
  readonly #opening = new Mutex();
  readonly #closing = new AbortController();

  constructor(store: RootStore, lock: DeviceLock) {
    this.identity = new Identity(lock.seed);
    this.name = lock.name;
    this.card = encodeCard(this.identity, lock.name);
    this.store = store;
    this.lock = lock;
    this.local = new LocalRecords(store.catalogue, this.identity);
  }

  /** Aborts when the device closes. */
  get closing(): AbortSignal {
    return this.#closing.signal;
  }

  async vaultIds(): Promise<string[]> {
    return [...(await this.store.catalogue.list(VAULTS_TABLE)).keys()].sort();
  }

  /** Undefined where this device does not have the vault. */
  replica(id: string): Promise<Replica | undefined> {
    return this.#opening.run(async () => {
      this.closing.throwIfAborted();
      if (!this.#replicas.has(id) && isVaultId(id) && (await Replica.isStored(this, id))) {
        this.#replicas.set(id, await Replica.load(this, id));
      }

      return this.#replicas.get(id);
    });
  }

  async requireReplica(id: string): Promise<Replica> {
    return (await this.replica(id)) ?? Promise.reject(notKept());
  }

  /** All but those that are too damaged to load. */
  async replicas(): Promise<Replica[]> {
    const loading = (await this.vaultIds()).map((id) =>
      this.replica(id).catch((error) => (hasCode(error, 'DAMAGED') ? undefined : Promise.reject(error))),
    );
    return (await Promise.all(loading)).filter((replica) => replica !== undefined);
  }

  async createReplica(name: string): Promise<Replica> {
    return this.adopt(await found(this.identity, present(this.lock.kits[0]), { device: this.name, vault: name }));
  }

  /** Starts to keep a vault, or adds these records to the one that is kept. */
  adopt(access: AccessGraph): Promise<Replica> {
    return this.#opening.run(async () => {
      let replica = this.#replicas.get(access.vaultId);

      if (replica) {
        await replica.receiveAccess(access.records());
      } else {
        replica = await Replica.create(this, access);
        this.#replicas.set(replica.id, replica);
        this.changes.emit();
      }

      return replica;
    });
  }

  destroyVault(id: string): Promise<void> {
    return this.#opening.run(async () => {
      if (!isVaultId(id) || !(await Replica.isStored(this, id))) {
        throw notKept();
      }

      const replica = this.#replicas.get(id);
      this.#replicas.delete(id);
      await replica?.leave();
      await eraseVault(this.store, id, replica?.packs.all() ?? []).finally(() => this.changes.emit());
    });
  }

  async useKit(kit: RecoveryKit): Promise<void> {
    await this.lock.useKit(kit, await this.#kitsInUse());
  }

  /** Words that were never written down stay, since other devices may still have a vault that they cover. */
  async dropIdleKits(): Promise<void> {
    const [first, second] = this.lock.kits;
    if (first && second) {
      const isInUse = await this.#kitsInUse();
      await this.lock.useKit(first, (id) => isInUse(id) || this.lock.isUnconfirmed(id));
    }
  }

  async close(): Promise<void> {
    for (const { recaps } of [...this.#replicas.values()].filter((replica) => replica.recaps.isDue)) {
      await recaps.save();
    }

    this.#end();
    await this.store.close();
  }

  /** The caller has deleted the superblock, so what a crash leaves behind does not open with the passphrase. */
  async erase(): Promise<void> {
    await Promise.all([...this.#replicas.values()].map((replica) => replica.leave()));
    this.#end();
    await this.store.erase();
  }

  async #kitsInUse(): Promise<(recoveryId: string) => boolean> {
    const replicas = await this.replicas();
    const isAnyUnknown = replicas.length < (await this.vaultIds()).length;
    return (id) => isAnyUnknown || replicas.some(({ access }) => access.recoveryId === id);
  }

  #end(): void {
    this.#closing.abort(new HoldfastError('CLOSED', 'This device is closed. Open it again to go on.'));
    this.#replicas.clear();
  }
}

/** The id becomes part of a table's name, and so of a path. */
function isVaultId(id: string): boolean {
  return typeof id === 'string' && /^[a-z2-7]{59}$/.test(id);
}

function notKept(): HoldfastError {
  return new HoldfastError(
    'NOT_FOUND',
    'This device does not have that vault. Have a member grant it access, then sync.',
  );
}
