import { type FeedItem, type NoticeKind, type Notices, NoticeWatch, readItems } from '../../activity/index.ts';
import { coreOf, type Device, type FileVersion, type TrashEntry, type Vault } from '../../vault/index.ts';
import { shownVault, withNotesSaved } from './shown-branch.ts';

/** The past of a vault, and the ways back to it. What changes something gives the version that `undo` takes. */
export class HistoryService {
  readonly #device: () => Device;
  readonly #watches = new WeakMap<Vault, NoticeWatch>();

  constructor(device: () => Device) {
    this.#device = device;
  }

  async ofFile(vaultId: string, path: string): Promise<(FileVersion & { deviceId: string })[]> {
    const replica = await coreOf(this.#device()).requireReplica(vaultId);
    const signerOf = (version: string): string => replica.deviceOf(replica.commits.require(version).manifest.share);
    return (await (await this.#vault(vaultId)).history(path)).map((each) => ({
      ...each,
      deviceId: signerOf(each.version),
    }));
  }

  async feed(vaultId: string, most: number): Promise<{ items: FeedItem[]; hasMore: boolean }> {
    const vault = await this.#vault(vaultId);
    return readItems(vault, vault.versions(), most);
  }

  async trash(vaultId: string): Promise<TrashEntry[]> {
    return (await this.#vault(vaultId)).trash();
  }

  async restoreFromTrash(vaultId: string, ids: readonly string[]): Promise<string | undefined> {
    return (await this.#vault(vaultId)).restoreFromTrash(ids);
  }

  async restore(vaultId: string, paths: readonly string[], version: string): Promise<string | undefined> {
    return (await withNotesSaved(this.#device(), vaultId)).restore(paths, version);
  }

  async restoreVersion(vaultId: string, path: string, version: string): Promise<string | undefined> {
    return (await withNotesSaved(this.#device(), vaultId)).restoreVersion(path, version);
  }

  async undo(vaultId: string, version: string): Promise<string | undefined> {
    return (await withNotesSaved(this.#device(), vaultId)).undo(version);
  }

  /** The names that a restore gave to things whose own were taken. */
  async renamedBy(vaultId: string, version: string): Promise<string[]> {
    const names = (await (await this.#vault(vaultId)).ops(version)).map(({ op, path }) =>
      op === 'remove' ? '' : path.slice(path.lastIndexOf('/') + 1),
    );
    return [...new Set(names.filter((name) => / \(restored( \d+)?\)/.test(name)))];
  }

  async notices(vaultId: string): Promise<Notices> {
    return (await this.#watch(vaultId)).current();
  }

  async dismiss(vaultId: string, what: NoticeKind, heads: string[]): Promise<void> {
    await (await this.#watch(vaultId)).dismiss(what, heads);
  }

  async #watch(vaultId: string): Promise<NoticeWatch> {
    const [vault, replica] = await Promise.all([
      this.#device().openVault(vaultId),
      coreOf(this.#device()).requireReplica(vaultId),
    ]);
    const watch = this.#watches.get(vault) ?? new NoticeWatch(replica, vault);

    this.#watches.set(vault, watch);
    return watch;
  }

  #vault(id: string): Promise<Vault> {
    return shownVault(this.#device(), id);
  }
}
