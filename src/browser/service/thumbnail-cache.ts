/** One vault's thumbnails, sealed under the device's key. Those made together share a row, with a small row that lists it. */

import * as v from 'valibot';
import { bytesSchema, countSchema } from '../../bytes/index.ts';
import { Cache } from '../../cache/index.ts';
import { LIMITS } from '../../limits/index.ts';
import { Mutex } from '../../tasks/index.ts';
import { tablesOf, type VaultContext } from '../../vault/index.ts';

const SHEET = { most: 48, milliseconds: 1000 };
const OPEN_SHEETS = 8;

const listSchema = v.object({ keys: v.array(v.string()), bytes: countSchema });
const sheetSchema = v.record(v.string(), bytesSchema);

type List = v.InferOutput<typeof listSchema>;

export class ThumbnailCache {
  readonly #context: VaultContext;
  readonly #tables: ReturnType<typeof tablesOf>;
  readonly #turns = new Mutex();
  readonly #sheetOf = new Map<string, string>();
  readonly #opened = new Cache<string, Promise<Record<string, Uint8Array> | undefined>>(OPEN_SHEETS);
  readonly #fresh = new Map<string, Uint8Array>();
  /** The oldest first. */
  readonly #lists: Promise<Map<string, List>>;
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(context: VaultContext) {
    this.#context = context;
    this.#tables = tablesOf(context.replica.id);
    this.#lists = this.#load();
  }

  async get(key: string): Promise<Uint8Array | undefined> {
    await this.#lists;
    const sheet = this.#sheetOf.get(key);
    if (sheet === undefined) {
      return this.#fresh.get(key);
    }

    const opening =
      this.#opened.get(sheet) ?? this.#context.core.local.get(this.#tables.thumbnails, sheet, sheetSchema);
    this.#opened.set(sheet, opening);
    return (await opening.catch(() => undefined))?.[key];
  }

  put(key: string, picture: Uint8Array): void {
    this.#fresh.set(key, picture);
    clearTimeout(this.#timer);

    // A cache that cannot be written only costs time.
    const flush = (): unknown => this.#turns.run(() => this.#flush()).catch(() => this.#fresh.clear());
    this.#timer = setTimeout(flush, this.#fresh.size < SHEET.most ? SHEET.milliseconds : 0);
  }

  /** Gives how many bytes it takes. */
  async size(): Promise<number> {
    return [...(await this.#lists).values()].reduce((sum, { bytes }) => sum + bytes, 0);
  }

  async #load(): Promise<Map<string, List>> {
    const lists = await this.#context.core.local.list(this.#tables.thumbnailLists, listSchema).catch(() => []);
    for (const [sheet, { keys }] of lists) {
      for (const key of keys) {
        this.#sheetOf.set(key, sheet);
      }
    }

    return new Map([...lists].sort(([left], [right]) => Number(left) - Number(right)));
  }

  async #flush(): Promise<void> {
    const { core, replica } = this.#context;
    const { thumbnails, thumbnailLists } = this.#tables;
    const [lists, pictures] = [await this.#lists, [...this.#fresh]];
    if (pictures.length === 0) {
      return;
    }

    const sheet = String(Number([...lists.keys()].at(-1) ?? 0) + 1);
    const list = {
      keys: pictures.map(([key]) => key),
      bytes: pictures.reduce((sum, [, { length }]) => sum + length, 0),
    };

    let excess = (await this.size()) + list.bytes - LIMITS.thumbnailCacheBytes;
    const dropped = [...lists].filter(([, { bytes }]) => {
      excess -= bytes;
      return excess + bytes > 0;
    });

    replica.closing.throwIfAborted();
    await core.store.catalogue.write([
      core.local.row(thumbnails, sheet, Object.fromEntries(pictures)),
      core.local.row(thumbnailLists, sheet, list),
      ...dropped.flatMap(([key]) => [thumbnails, thumbnailLists].map((table) => ({ table, key, value: null }))),
    ]);

    lists.set(sheet, list);
    for (const [old, { keys }] of dropped) {
      lists.delete(old);
      for (const key of keys) {
        this.#sheetOf.delete(key);
      }
    }

    for (const key of list.keys) {
      this.#sheetOf.set(key, sheet);
      this.#fresh.delete(key);
    }
  }
}
