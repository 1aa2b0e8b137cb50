import * as v from 'valibot';
import { isAtLeast } from '../access/index.ts';
import { randomBytes, toHex } from '../bytes/index.ts';
import { hasCode } from '../errors/index.ts';
import { serverAddress } from '../http/index.ts';
import { Listeners, Mutex } from '../tasks/index.ts';
import { coreOf, type Device, type Replica, type Vault } from '../vault/index.ts';
import type { Mirror } from './mirror.ts';
import { listSharedMirrors, shareBucket, shareServer, unshareMirror } from './mirror-list.ts';
import { fetchVault, introduce } from './mirror-sync.ts';
import { type S3Options, s3Mirror, s3Schema } from './s3-bucket.ts';
import { isHostedAt, serverMirror } from './server-mirror.ts';

const NOTE = 'mirrors';

const storedSchema = v.array(
  v.object({
    id: v.string(),
    kind: v.picklist(['server', 'bucket', 'folder']),
    address: v.string(),
    s3: v.optional(s3Schema),
  }),
);

type Stored = v.InferOutput<typeof storedSchema>[number];

export interface MirrorEntry extends Stored {
  /** It is on the vault's list, and not only on this device's. */
  readonly isShared: boolean;
}

/** Undefined for a folder, which takes an adapter, and for another person's bucket, whose keys are not here. */
export function remoteMirror({ kind, address, s3 }: Omit<Stored, 'id'>): Mirror | undefined {
  return kind === 'server' ? serverMirror(address) : s3 && s3Mirror(s3);
}

export function bucketEntry(s3: S3Options): Omit<Stored, 'id'> {
  return { kind: 'bucket', address: s3.endpoint + s3.bucket, s3 };
}

/** The mirrors of one vault: those that its members share, and those that only this device uses. */
export class MirrorRoster {
  readonly replica: Replica;
  /** This device's own list has changed. */
  readonly changes = new Listeners();

  readonly #device: Device;
  readonly #turns = new Mutex();
  #entries: MirrorEntry[] = [];
  #seenHeads: string | undefined;

  constructor(device: Device, replica: Replica) {
    this.#device = device;
    this.replica = replica;
  }

  entries(): Promise<MirrorEntry[]> {
    return this.#turns.run(() => this.#reconcile().then(() => this.#entries));
  }

  async addServer(typed: string, token: string | undefined): Promise<void> {
    const address = serverAddress(typed);
    await introduce(coreOf(this.#device), this.replica, serverMirror(address, { token }));
    await (this.#mayShare ? shareServer(await this.#vault(), address) : this.addOwn({ kind: 'server', address }));
  }

  async addBucket(s3: S3Options): Promise<void> {
    await (this.#mayShare ? shareBucket(await this.#vault(), s3) : this.addOwn(bucketEntry(s3)));
  }

  /** It replaces one with that address, unless it has an id of its own. */
  addOwn(entry: Omit<Stored, 'id'>, id?: string): Promise<void> {
    return this.#changeOwn((own) => [
      ...own.filter(({ address }) => id !== undefined || address !== entry.address),
      { ...entry, id: id ?? toHex(randomBytes(8)) },
    ]);
  }

  async remove({ id, isShared }: Pick<MirrorEntry, 'id' | 'isShared'>): Promise<void> {
    await (isShared
      ? unshareMirror(await this.#vault(), id)
      : this.#changeOwn((own) => own.filter((entry) => entry.id !== id)));
  }

  get #mayShare(): boolean {
    return isAtLeast(this.replica.me?.role ?? 'mirror', 'write');
  }

  #vault(): Promise<Vault> {
    return this.#device.openVault(this.replica.id);
  }

  async #changeOwn(change: (own: Stored[]) => Stored[]): Promise<void> {
    await this.#turns.run(async () => {
      await this.replica.writeNote(NOTE, change((await this.replica.readNote(NOTE, storedSchema)) ?? []));
      this.#seenHeads = undefined;
    });

    this.changes.emit();
  }

  async #reconcile(): Promise<void> {
    const { commits } = this.replica;
    const heads = [
      ...commits.allHeadIds(),
      ...coreOf(this.#device).lock.kits.map(({ keys }) => toHex(keys.signing)),
    ].join();
    if (heads === this.#seenHeads) {
      return;
    }

    // A tree that cannot be read keeps the mirrors that it had, since they may be what heals it.
    const listed = await this.#vault()
      .then(listSharedMirrors)
      .catch((error) => (hasCode(error, 'CLOSED') ? Promise.reject(error) : undefined));
    const known = (await this.replica.readNote(`${NOTE}-shared`, storedSchema)) ?? [];
    const shared: Stored[] = listed?.map(({ s3, ...entry }) => ({ ...entry, ...(s3 && { s3 }) })) ?? known;
    if (
      JSON.stringify(shared, ['id', 'secretAccessKey', 's3']) !== JSON.stringify(known, ['id', 'secretAccessKey', 's3'])
    ) {
      await this.replica.writeNote(`${NOTE}-shared`, shared).catch(() => undefined);
    }

    const isUsable = ({ kind, s3 }: Stored): boolean => kind !== 'bucket' || s3 !== undefined;
    const stored = (await this.replica.readNote(NOTE, storedSchema)) ?? [];
    const own = stored.filter(({ address }) => !shared.some((entry) => entry.address === address && isUsable(entry)));
    if (own.length < stored.length) {
      await this.replica.writeNote(NOTE, own).catch(() => undefined);
    }

    const all = [
      ...shared.map((entry) => ({ ...entry, isShared: true })),
      ...own.map((entry) => ({ ...entry, isShared: false })),
    ];
    this.#entries = all.filter(
      (entry) => isUsable(entry) || !all.some((other) => other.address === entry.address && isUsable(other)),
    );
    this.#seenHeads = listed ? heads : undefined;
  }
}

/**
 * A newcomer cannot read the vault's list of mirrors yet, so it asks the server that it was invited through.
 * Gives that server's entry if it has the vault, which this device then has too.
 */
export async function askInviteServer(
  device: Device,
  vaultId: string,
  server: string,
): Promise<Omit<Stored, 'id'> | undefined> {
  const core = coreOf(device);
  const address = serverAddress(server);

  try {
    if (!(await isHostedAt(server, vaultId, core.closing))) {
      return undefined;
    }

    const kept = await core.replica(vaultId).catch(() => undefined);
    await (kept ? introduce(core, kept, serverMirror(address)) : fetchVault(core, serverMirror(address), vaultId));
    return { kind: 'server', address };
  } catch {
    return undefined;
  }
}
