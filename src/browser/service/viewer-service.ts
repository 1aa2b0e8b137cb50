import { concat } from '../../bytes/index.ts';
import { type Identity, LinkKey, linkIdOf } from '../../crypto/index.ts';
import { HoldfastError, present } from '../../errors/index.ts';
import { parseLink, SharedFiles, serverSource } from '../../links/index.ts';
import { memberSource } from '../../sync/index.ts';
import type { Entry, LinkSource } from '../../vault/index.ts';
import { portStream } from '../port-stream.ts';
import { type DownloadRequest, openDownload, sendDownload } from './download-source.ts';
import { inListOrder } from './listing.ts';

/** The recipient's side of one link. It needs no device, and stores nothing. */
export class ViewerService {
  #link: { id: string; key: LinkKey; opener: Identity } | undefined;
  #sources: LinkSource[] = [];
  #files: SharedFiles | undefined;

  read(url: string): { id: string; hasPassword: boolean; server: string | null } {
    const { secret, hasPassword, server } = parseLink(url);
    return { id: linkIdOf(secret), hasPassword, server };
  }

  async unlock(url: string, password: string | undefined): Promise<void> {
    const { secret, mirrors } = parseLink(url);
    const key = await LinkKey.from(secret, password);
    const link = { id: linkIdOf(secret), key, opener: key.opener() };

    this.#link = link;
    this.#sources = mirrors.map((address) => serverSource(address, link.id, link.opener));
    this.#files = undefined;
  }

  async addMember(port: MessagePort): Promise<void> {
    const { id, opener } = present(this.#link);
    const source = await memberSource(id, opener, portStream(port));
    this.#sources.unshift(source);
    this.#files?.addSource(source);
  }

  /** Gives the shared item. */
  async open(): Promise<Entry> {
    this.#files ??= await SharedFiles.open(present(this.#link).key, this.#sources);
    return this.#files.item;
  }

  async list(path: string): Promise<Entry[]> {
    return inListOrder(await this.#open.readDir(path));
  }

  stat(path: string): Promise<Entry> {
    return this.#open.stat(path);
  }

  async readRange(path: string, offset: number, length: number): Promise<Uint8Array> {
    const { stream } = await this.#open.open(path);
    const parts: Uint8Array[] = [];
    await stream(offset, length).pipeTo(new WritableStream({ write: (part) => void parts.push(part) }));
    return concat(parts);
  }

  async download(
    request: DownloadRequest,
    port: MessagePort,
    onReady: (size: number | undefined) => void,
  ): Promise<void> {
    await sendDownload(await openDownload(this.#open, request), port, onReady);
  }

  get #open(): SharedFiles {
    if (!this.#files) {
      throw new HoldfastError('CLOSED', 'The link is not open.');
    }

    return this.#files;
  }
}
