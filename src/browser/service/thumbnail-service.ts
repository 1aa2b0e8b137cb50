import { toHex } from '../../bytes/index.ts';
import { LIMITS } from '../../limits/index.ts';
import { ObjectType, readWholeBlob } from '../../objects/index.ts';
import { parsePath, requireFile } from '../../tree/index.ts';
import { type Device, internalsOf, type Vault } from '../../vault/index.ts';
import { shownVault } from './shown-branch.ts';
import { ThumbnailCache } from './thumbnail-cache.ts';

/** Gives no bytes for what the browser cannot draw. */
export type Thumbnailer = (picture: Uint8Array) => Promise<Uint8Array>;

export class ThumbnailService {
  readonly #device: () => Device;
  readonly #make: Thumbnailer;
  readonly #caches = new WeakMap<Vault, ThumbnailCache>();

  constructor(device: () => Device, make: Thumbnailer) {
    this.#device = device;
    this.#make = make;
  }

  /** Undefined where there is none. It never fetches a file that is not on this device. */
  async get(vaultId: string, path: string, at?: string): Promise<Uint8Array | undefined> {
    const vault = await shownVault(this.#device(), vaultId);
    const { snapshots, replica } = internalsOf(vault).context;
    const names = parsePath(path);
    const { view } = await (at === undefined ? snapshots.current() : snapshots.at(at));
    const { ref, fingerprint } = requireFile(await view.require(names), names).content;

    const [cache, key] = [await this.#cacheOf(vaultId), toHex(fingerprint)];
    let picture = await cache.get(key);

    if (!picture && ref.length <= LIMITS.thumbnailSourceBytes && (await replica.objects.hasBlob(ref))) {
      picture = await this.#make(await readWholeBlob(replica.objects.local, ObjectType.fileChunk, ref));
      cache.put(key, picture);
    }

    return picture?.length ? picture : undefined;
  }

  async size(vaultId: string): Promise<number> {
    return (await this.#cacheOf(vaultId)).size();
  }

  /** One for all branches. */
  async #cacheOf(vaultId: string): Promise<ThumbnailCache> {
    const vault = await this.#device().openVault(vaultId);
    const cache = this.#caches.get(vault) ?? new ThumbnailCache(internalsOf(vault).context);
    this.#caches.set(vault, cache);
    return cache;
  }
}
