/**
 * The words of a vault's texts, in segments that are each one sealed row. A text goes by its fingerprint, so a move,
 * a copy or a restore costs nothing. All of it can be made again, so a row that cannot be read or written stops nothing.
 */

import * as v from 'valibot';
import { type ByteString, bytesSchema, randomBytes, toHex } from '../bytes/index.ts';
import { LIMITS, MiB } from '../limits/index.ts';
import { compress, decompress } from '../objects/index.ts';
import { tablesOf, type VaultContext } from '../vault/index.ts';
import type { Pacer } from './pacer.ts';
import { SegmentBuilder, WordSegment } from './word-segment.ts';

/** A change in how text is cut into terms needs a new number, which makes every device index again. */
const EDITION = 1;
const rowSchema = v.object({ edition: v.literal(EDITION), isCompressed: v.boolean(), bytes: bytesSchema });

const SMALL = { bytes: MiB / 8, most: 8 };

export class WordIndex {
  readonly #context: VaultContext;
  readonly #table: string;
  /** With the key of its row. */
  readonly #segments = new Map<WordSegment, string>();
  readonly #places = new Map<ByteString, { segment: WordSegment; number: number }>();

  private constructor(context: VaultContext) {
    this.#context = context;
    this.#table = tablesOf(context.replica.id).words;
  }

  static async load(context: VaultContext, pacer: Pacer): Promise<WordIndex> {
    const index = new WordIndex(context);
    const { store, local } = context.core;
    const unreadable: string[] = [];

    for (const key of (await store.catalogue.list(index.#table)).keys()) {
      await pacer.turn();
      try {
        const row = await local.get(index.#table, key, rowSchema);
        const bytes = row?.isCompressed ? await decompress(row.bytes, LIMITS.textIndexBytes) : row?.bytes;
        index.#keep(new WordSegment(bytes ?? new Uint8Array(0)), key);
      } catch {
        unreadable.push(key);
      }
    }

    await index.#write(unreadable.map((key) => ({ table: index.#table, key, value: null })));
    return index;
  }

  get segments(): WordSegment[] {
    return [...this.#segments.keys()];
  }

  get byteLength(): number {
    return this.segments.reduce((sum, { byteLength }) => sum + byteLength, 0);
  }

  /** Where a text is, if it has been read. One that is no text has a place too, and no terms. */
  placeOf(fingerprint: ByteString): { segment: WordSegment; number: number } | undefined {
    return this.#places.get(fingerprint);
  }

  async add(builder: SegmentBuilder, replaced: readonly WordSegment[] = []): Promise<void> {
    const rows = replaced.map((segment) => ({ table: this.#table, key: this.#drop(segment), value: null }));
    if (builder.texts.length === 0) {
      return this.#write(rows);
    }

    const [key, bytes] = [toHex(randomBytes(16)), builder.finish()];
    this.#keep(new WordSegment(bytes), key);

    const packed = await compress(bytes);
    const row = { edition: EDITION, isCompressed: packed !== undefined, bytes: packed ?? bytes };
    await this.#write([...rows, this.#context.core.local.row(this.#table, key, row)]);
  }

  /** Rebuilds each segment that has lost half of its texts, and joins the small ones once there are many. */
  async tidy(isWanted: (fingerprint: ByteString) => boolean, pacer: Pacer): Promise<void> {
    const isOwn = (segment: WordSegment, text: ByteString): boolean =>
      isWanted(text) && this.#places.get(text)?.segment === segment;

    const rebuild = async (segments: readonly WordSegment[]): Promise<void> => {
      const builder = new SegmentBuilder();
      for (const segment of segments) {
        await pacer.turn();
        builder.absorb(segment, (text) => isOwn(segment, text));
      }

      await this.add(builder, segments);
    };

    for (const segment of this.segments) {
      await pacer.turn();
      if (2 * segment.texts.filter((text) => isOwn(segment, text)).length <= segment.texts.length) {
        await rebuild([segment]);
      }
    }

    const small = this.segments.filter(({ byteLength }) => byteLength < SMALL.bytes);
    if (small.length > SMALL.most) {
      await rebuild(small.sort((left, right) => left.byteLength - right.byteLength).slice(0, 2 * SMALL.most));
    }
  }

  #keep(segment: WordSegment, key: string): void {
    this.#segments.set(segment, key);
    for (const [number, text] of segment.texts.entries()) {
      this.#places.set(text, { segment, number });
    }
  }

  #drop(segment: WordSegment): string {
    const key = this.#segments.get(segment) ?? '';
    this.#segments.delete(segment);
    for (const text of segment.texts.filter((each) => this.#places.get(each)?.segment === segment)) {
      this.#places.delete(text);
    }

    return key;
  }

  async #write(rows: readonly { table: string; key: string; value: Uint8Array | null }[]): Promise<void> {
    this.#context.replica.closing.throwIfAborted();
    if (rows.length > 0) {
      await this.#context.core.store.catalogue.write(rows).catch(() => undefined);
    }
  }
}
