import { isAtLeast } from '../../access/index.ts';
import { readWords } from '../../crypto/index.ts';
import { serverAddress } from '../../http/index.ts';
import {
  changeBell,
  checkS3Options,
  exportVault,
  fetchVault,
  type ImportResult,
  importVault,
  introduce,
  isHostedAt,
  regainFrom,
  S3Bucket,
  type S3Options,
  serverMirror,
  shareBucket,
  shareServer,
  unshareMirror,
} from '../../mirrors/index.ts';
import { meetingsOf } from '../../sync/index.ts';
import { type Authority, coreOf, type Device, type FreedSpace, type Replica, type Vault } from '../../vault/index.ts';
import { loadObject } from '../kept-objects.ts';
import { sendDownload } from './download-source.ts';
import { type MirrorInfo, type MirrorPlace, MirrorSet, mirrorAt } from './mirror-set.ts';
import type { Bell } from './network-service.ts';
import { shownVault, withNotesSaved } from './shown-branch.ts';

/** A vault's mirrors, its file, and how much of it this device keeps. */
export class MirrorService {
  readonly #device: () => Device;
  readonly #onChange: () => void;
  readonly #sets = new WeakMap<Replica, MirrorSet>();

  constructor(device: () => Device, onChange: () => void) {
    this.#device = device;
    this.#onChange = onChange;
  }

  /** The first call starts syncing with them. */
  async list(vaultId: string): Promise<MirrorInfo[]> {
    return (await this.#set(vaultId)).list();
  }

  /** Where the servers among them say that they have something new. */
  async bells(): Promise<Bell[]> {
    const bells: Bell[] = [];

    for (const { id: vaultId } of await coreOf(this.#device()).replicas()) {
      for (const { address } of (await this.list(vaultId)).filter(({ kind, status }) => kind === 'server' && status)) {
        bells.push({
          kind: 'mirror',
          vaultId,
          topic: changeBell(vaultId),
          server: `${serverAddress(address).replace(/^http/, 'ws')}signal`,
        });
      }
    }

    return bells;
  }

  /** With no id, at all of the vault's mirrors. */
  async look(vaultId: string, how: 'all' | 'heads', id?: string): Promise<void> {
    (await this.#set(vaultId)).look(how, id);
  }

  async check(vaultId: string, id: string): Promise<number> {
    return (await this.#set(vaultId)).check(id);
  }

  async addServer(vaultId: string, typed: string, token: string): Promise<void> {
    const address = serverAddress(typed);
    await introduce(coreOf(this.#device()), await this.#replica(vaultId), serverMirror(address, { token }));
    await ((await this.#mayShare(vaultId))
      ? shareServer(await this.#vault(vaultId), address)
      : this.#addOwn(vaultId, { kind: 'server', address }));
    await this.look(vaultId, 'all');
  }

  async addBucket(vaultId: string, typed: S3Options): Promise<void> {
    const s3 = await tested(typed);
    await ((await this.#mayShare(vaultId))
      ? shareBucket(await this.#vault(vaultId), s3)
      : this.#addOwn(vaultId, { kind: 'bucket', s3 }));
  }

  addFolder(vaultId: string, folder: FileSystemDirectoryHandle): Promise<void> {
    return this.#addOwn(vaultId, { kind: 'folder', folder });
  }

  /** For the page, which alone can ask for permission. */
  folderOf(id: string): Promise<FileSystemDirectoryHandle | undefined> {
    return loadObject('folders', id);
  }

  async remove(vaultId: string, { id, isShared }: Pick<MirrorInfo, 'id' | 'isShared'>): Promise<void> {
    await (isShared ? unshareMirror(await this.#vault(vaultId), id) : (await this.#set(vaultId)).removeOwn(id));
  }

  /** Before the vault is erased, since the handles of its folders are kept apart. */
  async forget(vaultId: string): Promise<void> {
    await (await this.#set(vaultId)).removeOwn();
  }

  /** A newcomer cannot read the vault's list of mirrors yet, so it asks the server that it was invited through. */
  async probe(): Promise<void> {
    const core = coreOf(this.#device());

    for (const [vaultId, { server }] of await meetingsOf(core)) {
      const kept = await core.replica(vaultId).catch(() => undefined);
      const place = { kind: 'server', address: serverAddress(server) } as const;

      const isWaiting = !kept || (kept.isCatchingUp && (await this.list(vaultId)).length === 0);

      if (isWaiting && (await isHostedAt(server, vaultId, core.closing).catch(() => false))) {
        const asking = kept ? introduce(core, kept, mirrorAt(place)) : fetchVault(core, mirrorAt(place), vaultId);
        await asking.then(() => this.#addOwn(vaultId, place)).catch(() => undefined);
      }
    }
  }

  /** Gives the ids of the vaults that were there. Their files follow in the background. */
  async recover(words: string, typed: MirrorPlace): ReturnType<typeof regainFrom> {
    const place = typed.kind === 'bucket' ? { ...typed, s3: await tested(typed.s3, { writes: false }) } : typed;
    const found = await regainFrom(coreOf(this.#device()), mirrorAt(place), readWords(words));
    for (const id of found.ids) {
      await this.#addOwn(id, place);
    }

    return found;
  }

  /** Gives how many bytes had to be left out. */
  async exportFile(vaultId: string, port: MessagePort, onReady: (size: undefined) => void): Promise<number> {
    // A mirror can export a vault that it cannot open.
    await withNotesSaved(this.#device(), vaultId).catch(() => undefined);

    let missing = 0;
    const stream = await exportVault(this.#device(), vaultId, {
      onEnd: ({ missingBytes }) => (missing = missingBytes),
    });
    await sendDownload({ stream, size: undefined }, port, () => onReady(undefined));
    return missing;
  }

  importFile(file: Blob, authority: Authority, report: (fraction: number) => void): Promise<ImportResult> {
    let reported = 0;

    function onProgress({ bytes }: { bytes: number }): void {
      if (bytes - reported > file.size / 100) {
        reported = bytes;
        report(bytes / file.size);
      }
    }

    return importVault(this.#device(), file, { ...authority, onProgress });
  }

  async setOnDemand(vaultId: string, isOn: boolean): Promise<void> {
    await (await this.#vault(vaultId)).setOnDemand(isOn);
  }

  async keepOffline(vaultId: string, paths: readonly string[], isKept: boolean): Promise<void> {
    for (const path of paths) {
      await (await shownVault(this.#device(), vaultId)).keepOffline(path, isKept);
    }
  }

  async offlinePaths(vaultId: string): Promise<string[]> {
    return (await shownVault(this.#device(), vaultId)).offlinePaths();
  }

  async freeSpace(vaultId: string): Promise<FreedSpace> {
    return (await this.#vault(vaultId)).freeSpace();
  }

  async #addOwn(vaultId: string, place: MirrorPlace): Promise<void> {
    await (await this.#set(vaultId)).addOwn(place);
  }

  async #mayShare(vaultId: string): Promise<boolean> {
    return isAtLeast((await this.#replica(vaultId)).me?.role ?? 'mirror', 'write');
  }

  async #set(vaultId: string): Promise<MirrorSet> {
    const replica = await this.#replica(vaultId);
    const set = this.#sets.get(replica) ?? new MirrorSet(this.#device(), replica, this.#onChange);
    this.#sets.set(replica, set);
    return set;
  }

  #replica(vaultId: string): Promise<Replica> {
    return coreOf(this.#device()).requireReplica(vaultId);
  }

  #vault(id: string): Promise<Vault> {
    return this.#device().openVault(id);
  }
}

async function tested(typed: S3Options, options?: { writes: boolean }): Promise<S3Options> {
  const s3 = checkS3Options(typed);
  await new S3Bucket(s3).test(location.origin, options);
  return s3;
}
