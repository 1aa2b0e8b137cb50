/**
 * This device's copy of one vault: its records, its packs, and the keys that it holds.
 *
 * Invariants:
 * - A record is verified, then stored, and only then enters a graph. So memory is never ahead of storage.
 * - Packs are durable before the manifest that pins them.
 * - Receiving never makes a commit. It may make an access record that hands on keys, stored with what called for it.
 */

import type * as v from 'valibot';
import {
  AccessDraft,
  type AccessGraph,
  type AccessRecord,
  currentEpoch,
  isAtLeast,
  linkRecords,
  type Member,
  openNames,
  packsAddedBy,
  type Seal,
  type Signer,
  takeKeys,
  takeSeals,
} from '../access/index.ts';
import { randomBytes, toHex } from '../bytes/index.ts';
import { type EpochId, type Identity, KeyVault } from '../crypto/index.ts';
import { damaged, HoldfastError, newerFormat, present, undefinedIfRefused } from '../errors/index.ts';
import {
  AuthorLogs,
  type Commit,
  type CommitBody,
  CommitGraph,
  heightAbove,
  LOG_ID_BYTES,
  type Manifest,
  readManifest,
  signManifest,
  tipAfter,
} from '../history/index.ts';
import { Downloads, ObjectStore, type Pack, PackStore, type Pipeline } from '../objects/index.ts';
import { type Store, scopeOf } from '../storage/index.ts';
import { Listeners, Mutex } from '../tasks/index.ts';
import { verifiedAmong, verifyAll } from './admission.ts';
import { finishErasing } from './erasure.ts';
import { tidyLabel } from './label.ts';
import { Ledger } from './ledger.ts';
import { LocalRecords } from './local-records.ts';
import type { Custodian } from './on-demand.ts';
import { PeerBook } from './peer-book.ts';
import { Recaps } from './recaps.ts';
import { loadAccess, ReplicaRows, type ReplicaState, tablesOf } from './replica-rows.ts';

const GONE = 'This vault has been erased from this device.';

interface Host {
  readonly identity: Identity;
  readonly store: Store;
  readonly local: LocalRecords;
  readonly closing: AbortSignal;
  readonly pipeline: Pipeline;
}

interface Loaded {
  readonly access: AccessGraph;
  readonly peers: PeerBook;
  readonly state: ReplicaState;
}

export interface NewCommit {
  readonly parents: readonly Commit[];
  readonly share: string;
  readonly nonce: Uint8Array;
  readonly packs: readonly Pack[];
  readonly body: CommitBody;
}

export class Replica {
  readonly id: string;
  readonly keys: KeyVault;
  readonly packs: PackStore;
  readonly objects: ObjectStore;
  readonly downloads: Downloads;
  readonly custodians = new Set<Custodian>();
  readonly commits: CommitGraph;
  readonly peers: PeerBook;
  readonly recaps: Recaps;
  /** Aborts when the device closes, or the vault is erased from it. */
  readonly closing: AbortSignal;
  /** A record or a pack came, or a pack was found damaged. */
  readonly changes = new Listeners();
  /** Set by whoever has connections. It tells the peers that this copy is about to be erased. */
  sayFarewell: (() => Promise<unknown>) | undefined;

  readonly #host: Host;
  readonly #rows: ReplicaRows;
  readonly #writing = new Mutex();
  readonly #ledger: Ledger;
  readonly #deviceNames = new Map<string, string>();
  readonly #devices = new Map<string, string>();
  readonly #pinnedLinks = new Set<string>();
  readonly #madeHere = new WeakSet<Manifest>();
  readonly #leaving = new AbortController();
  #access: AccessGraph;
  #epoch: EpochId | undefined;
  #state: ReplicaState;
  /** Rows that were found on opening, and have not passed their checks. A peer can replace them. */
  #suspects: string[] = [];
  /** Stored manifests that depend on a suspect. */
  #stranded: Manifest[] = [];

  private constructor(host: Host, { access, peers, state }: Loaded) {
    const packs = new PackStore(host.store, access.vaultId);
    this.id = access.vaultId;
    this.keys = KeyVault.forVault(access.firstEpoch);
    this.packs = packs;
    this.peers = peers;
    this.closing = AbortSignal.any([host.closing, this.#leaving.signal]);
    this.objects = new ObjectStore(packs, this.keys, host.pipeline);
    this.downloads = new Downloads(packs);
    this.#ledger = new Ledger(this.objects, (share) => this.deviceOf(share) === host.identity.id);
    this.commits = this.#ledger.commits;
    this.recaps = new Recaps(host, this, this.#ledger, this.#writing);
    this.#host = host;
    this.#rows = rowsOf(host, this.id);
    this.#access = access;
    this.#state = state;

    packs.keepOnly(state.offline ? new Set() : undefined);
    packs.changes.add(() => this.#settle());
  }

  static isStored(host: Host, id: string): Promise<boolean> {
    return rowsOf(host, id).exist();
  }

  /** Keeps whatever is already stored under this id, which is how a damaged genesis is replaced. */
  static async create(host: Host, access: AccessGraph): Promise<Replica> {
    const rows = rowsOf(host, access.vaultId);
    await finishErasing(host.store);
    await rows.write({ access: access.records(), state: withAccess(await rows.loadState(), access) });
    return Replica.load(host, access.vaultId);
  }

  static async load({ identity, closing, pipeline, store: whole }: Host, id: string): Promise<Replica> {
    const store = scopeOf(whole, GONE);
    const host = { identity, closing, pipeline, store, local: new LocalRecords(store.catalogue, identity) };
    const rows = rowsOf(host, id);

    const { access, ids: accessIds } = await loadAccess(store.catalogue, id);
    const loaded = {
      access,
      peers: await PeerBook.open(host.local, tablesOf(id).peers),
      state: await rows.loadState(),
    };

    // Whatever is amiss after a recap is looked at again from the records themselves.
    let replica = new Replica(host, loaded);
    if ((await replica.#fill(accessIds, { usesRecap: true })) && replica.isIncomplete) {
      replica = new Replica(host, loaded);
      await replica.recaps.drop().catch(() => undefined);
      await replica.#fill(accessIds, { usesRecap: false });
    }

    // A newcomer may be the first writer to see that keys are owed. A full disk must not keep it from reading.
    if (!replica.isIncomplete) {
      await replica.#writing.run(() => replica.#storeAccess(access)).catch(() => undefined);
    }

    replica.recaps.saveWhenIdle();
    return replica;
  }

  get deviceId(): string {
    return this.#host.identity.id;
  }

  get access(): AccessGraph {
    return this.#access;
  }

  /** Undefined once this device knows itself to be removed or suspended. */
  get me(): Member | undefined {
    return this.#access.member(this.#host.identity.id);
  }

  /** Undefined for a reader while every epoch is tainted. */
  get currentEpoch(): EpochId | undefined {
    return this.#epoch;
  }

  /** The epoch that new data is sealed under. */
  get epoch(): EpochId {
    if (!this.#epoch) {
      this.requireWriter();
    }

    return present(this.#epoch, 'The current key of this vault');
  }

  /** A record is damaged or lost, so the heads that are known may not be the latest. */
  get isIncomplete(): boolean {
    const { heads, access } = this.#state;
    return (
      this.#suspects.length > 0 ||
      heads.some((id) => !this.commits.get(id)?.body) ||
      access.some((id) => !this.#access.has(id))
    );
  }

  /** A newcomer whose first sync has not yet brought the history. */
  get isCatchingUp(): boolean {
    return !this.#state.hasCaughtUp && this.deviceOf(this.id) !== this.deviceId;
  }

  get offline(): readonly string[] | null {
    return this.#state.offline;
  }

  /** Something that was stored here has failed its check, and has not been replaced. */
  get isDamaged(): boolean {
    return this.isIncomplete || [...this.packs.wanted()].some((pack) => this.packs.hasArrived(pack));
  }

  get needsNewerReader(): boolean {
    return this.#ledger.needsNewerReader || this.#access.needsNewerReader;
  }

  requireComplete(): void {
    if (this.isIncomplete) {
      throw damaged("A record of this vault's history");
    }
  }

  requireMember(): Member & Signer {
    const me = this.me;
    if (!me) {
      throw new HoldfastError(
        'NOT_ALLOWED',
        'This device has been removed from this vault, or suspended, so it can only read what it has. Ask an owner.',
      );
    }

    return { ...me, identity: this.#host.identity, author: me.shareId };
  }

  /** The share under which this device writes. */
  requireWriter(): Member {
    this.requireComplete();

    const me = this.requireMember();
    if (!isAtLeast(me.role, 'write')) {
      throw new HoldfastError(
        'NOT_ALLOWED',
        'This device may read this vault, but not change it. Ask an owner for write access.',
      );
    }

    if (this.needsNewerReader) {
      throw newerFormat('Changing this vault');
    }

    return me;
  }

  deviceName(shareId: string): string {
    const share = this.#access.share(shareId);
    const name = this.#deviceNames.get(shareId) ?? (share && openNames(this.keys, share)?.device);
    if (name !== undefined) {
      this.#deviceNames.set(shareId, name);
    }

    return tidyLabel(name, 'Unknown device');
  }

  /** Whether the commit is signed with this device's key. */
  isMine({ manifest }: Commit): boolean {
    return this.deviceOf(manifest.share) === this.#host.identity.id;
  }

  deviceOf(shareId: string): string {
    const device = this.#devices.get(shareId) ?? toHex(present(this.#access.share(shareId)).member.signing);
    this.#devices.set(shareId, device);
    return device;
  }

  /** Whether this replica made the commit since it was opened. A clone of the device has the same share. */
  wasMadeHere(commit: Commit | undefined): boolean {
    return commit !== undefined && this.#madeHere.has(commit.manifest);
  }

  receiveAccess(records: readonly AccessRecord[]): Promise<void> {
    return this.#writing.run(async () => {
      const access = await this.#access.with(records);
      if (access !== this.#access) {
        await this.#storeAccess(access);
      }
    });
  }

  /** From a reader, who cannot put them in a record. */
  receiveKeys(under: EpochId, seals: readonly Seal[]): Promise<void> {
    return this.#writing.run(async () => {
      if (this.me && isAtLeast(this.me.role, 'write')) {
        takeSeals(this.#access, this.keys, under, seals);
        await this.#storeAccess(this.#access);
      }
    });
  }

  /** Both are called once nothing else is being stored, so they see the records as they are then. */
  extendAccess(signerOf: () => Signer, fill: (draft: AccessDraft, signer: Signer) => Promise<void>): Promise<void> {
    return this.#writing.run(async () => {
      const signer = signerOf();
      const draft = new AccessDraft(this.#access, this.keys, signer);

      takeKeys(this.#access, this.keys, signer.identity);
      await fill(draft, signer);
      await this.#storeAccess(draft.access);
    });
  }

  async noteCaughtUp(): Promise<void> {
    await (this.isCatchingUp ? this.#updateState({ hasCaughtUp: true }) : undefined);
  }

  setOffline(offline: readonly string[] | null): Promise<void> {
    return this.#updateState({ offline: offline && [...offline] });
  }

  /** Small things that a feature keeps about this vault, on this device alone. */
  readNote<Schema extends v.GenericSchema>(key: string, schema: Schema): Promise<v.InferOutput<Schema> | undefined> {
    return this.#host.local.get(tablesOf(this.id).notes, key, schema);
  }

  writeNote(key: string, value: unknown): Promise<void> {
    return this.#host.local.put(tablesOf(this.id).notes, key, value);
  }

  /** All or nothing. Gives back those that depend on a commit that is not here. */
  receiveManifests(manifests: readonly Manifest[]): Promise<Manifest[]> {
    return this.#writing.run(async () => {
      const fresh = manifests.filter((manifest) => !this.commits.get(manifest.id));
      await verifyAll(this.#access, fresh);

      const { placed, unplaced } = this.commits.place(fresh);
      if (placed.length > 0) {
        const manifests = placed.map(({ manifest }) => manifest);
        await this.#rows.write({ manifests, others: this.recaps.rowsFor(manifests) });
        this.#ledger.insert(placed, this.#access);
        await this.#retryStranded();
        this.#settle();
      }

      return unplaced;
    });
  }

  /** Signs and stores a commit of this device. Its packs must be durable already. */
  append({ parents, share, nonce, packs, body }: NewCommit): Promise<Commit> {
    return this.#writing.run(async () => {
      this.requireWriter();
      if (!this.#access.stands(share)) {
        throw new HoldfastError(
          'NOT_ALLOWED',
          "This device's role changed meanwhile, so this was not saved. Try again.",
        );
      }

      const last = this.#state.log;
      const log =
        (last?.share === share && this.commits.logs.continuation(last)) || AuthorLogs.start(randomBytes(LOG_ID_BYTES));
      const draft = {
        vault: this.id,
        parents: parents.map((parent) => parent.id),
        height: heightAbove(parents),
        access: this.#access.heads(),
        epoch: this.epoch,
        pins: packs,
        share,
        nonce,
        log,
      };

      const manifest = readManifest(signManifest(this.#host.identity, this.keys, draft, body));
      const entry = present(this.commits.place([manifest]).placed[0]);
      const others = this.commits
        .allHeadIds()
        .filter((id) => !parents.some((parent) => parent.id === id && parent.body?.branch === body.branch));
      const state = { ...this.#state, log: tipAfter(entry), heads: [...others, manifest.id].sort() };

      await this.#rows.write({
        manifests: [manifest],
        others: [...this.packs.heldRows(packs), ...this.recaps.rowsFor([manifest])],
        state,
      });
      this.#state = state;
      this.#madeHere.add(manifest);
      this.packs.noteHeld(packs);
      this.#ledger.insert([entry], this.#access);
      this.#settle();

      return this.commits.require(manifest.id);
    });
  }

  /** Checks the stored signatures and logs afresh, and rewrites any record that differs from memory. True if all passed. */
  checkRecords(): Promise<boolean> {
    return this.#writing.run(async () => {
      const stored = await loadAccess(this.#host.store.catalogue, this.id).catch(undefinedIfRefused);
      const signed = stored ? await verifiedAmong(stored.access, (await this.#rows.loadManifests()).manifests) : [];
      const areLinked = new CommitGraph().place(signed).placed.length === this.commits.size;

      const manifests = [...this.commits.all()].map((commit) => commit.manifest);
      const wereEqual = await this.#rows.repair({ access: this.#access.records(), manifests });
      return areLinked && wereEqual && !this.isIncomplete;
    });
  }

  /** Resolves once all that has been received is stored. */
  async idle(): Promise<void> {
    await this.#writing.drain();
    await this.peers.idle();
  }

  /** Once this resolves, the replica touches storage no more. */
  async leave(): Promise<void> {
    await this.sayFarewell?.();
    this.#leaving.abort(new HoldfastError('CLOSED', GONE));
    await this.#host.store.close();
  }

  /** True if a recap was used. */
  async #fill(accessIds: readonly string[], { usesRecap }: { usesRecap: boolean }): Promise<boolean> {
    takeKeys(this.#access, this.keys, this.#host.identity);
    const recent = usesRecap ? await this.recaps.restore() : undefined;
    const { manifests, ids } = await this.#rows.loadManifests(recent);
    this.#suspects = [...accessIds, ...ids];
    this.#stranded = manifests;

    await this.#use(this.#access);
    await this.packs.loadStates({ onlyAbsent: recent !== undefined });
    await this.packs.reclaim();
    this.#ledger.acceptReady();
    return recent !== undefined;
  }

  #updateState(change: Partial<ReplicaState>): Promise<void> {
    return this.#writing.run(async () => {
      const state = { ...this.#state, ...change };
      await this.#rows.write({ state });
      this.#state = state;
      this.changes.emit();
    });
  }

  /** Stores what is new in this graph. A writer adds, in the same transaction, the keys that it shows to be owed. */
  async #storeAccess(received: AccessGraph): Promise<void> {
    const { identity } = this.#host;
    const me = received.member(identity.id);
    const draft = new AccessDraft(received, this.keys, { identity, author: me?.shareId ?? null });

    takeKeys(received, this.keys, identity);
    if (me && isAtLeast(me.role, 'write') && this.keys.readsVault && !received.needsNewerReader) {
      await draft.keepKeys();
    }

    const fresh = draft.access.records().filter(({ id }) => !this.#access.has(id));
    if (fresh.length > 0) {
      const state = withAccess(this.#state, draft.access);
      await this.#rows.write({ access: fresh, state });
      this.#state = state;
      await this.#use(draft.access);
      this.#settle();
    }
  }

  /** Nothing is awaited until the members, the key and the heads agree again. */
  #use(access: AccessGraph): Promise<void> {
    takeKeys(access, this.keys, this.#host.identity);
    this.#access = access;
    this.#epoch = currentEpoch(access, this.keys);
    this.objects.onNewKeys();

    for (const record of linkRecords(access).filter(({ id }) => !this.#pinnedLinks.has(id))) {
      this.#pinnedLinks.add(record.id);
      for (const pin of packsAddedBy(record)) {
        this.packs.pin({ ...pin, kind: 'data' });
      }
    }

    this.#ledger.judge(access);
    return this.#retryStranded();
  }

  async #retryStranded(): Promise<void> {
    const { placed } = this.commits.place(await verifiedAmong(this.#access, this.#stranded));
    this.#ledger.insert(placed, this.#access);
    this.#stranded = this.#stranded.filter((manifest) => !this.commits.get(manifest.id));
    this.#suspects = this.#suspects.filter((id) => !this.commits.get(id) && !this.#access.has(id));
  }

  #settle(): void {
    this.#ledger.acceptReady();
    this.recaps.saveWhenIdle();
    this.changes.emit();
    this.downloads.fill();
    // The recorded heads only help to notice damage later, so nothing waits for them, or fails with them.
    this.#writing.run(() => this.#recordHeads()).catch(() => undefined);
  }

  async #recordHeads(): Promise<void> {
    const heads = this.commits.allHeadIds();
    if (!this.isIncomplete && heads.join() !== this.#state.heads.join()) {
      const state = { ...this.#state, heads };
      await this.#rows.write({ state });
      this.#state = state;
    }
  }
}

function rowsOf({ store, local }: Host, vaultId: string): ReplicaRows {
  return new ReplicaRows(store.catalogue, local, vaultId);
}

/** A head that was lost stays in the list until it is back. */
function withAccess(state: ReplicaState, access: AccessGraph): ReplicaState {
  return { ...state, access: [...access.heads(), ...state.access.filter((id) => !access.has(id))] };
}
