/**
 * One vault's indexes. Rows are made from the tree, which is already stored sealed, so they live only in memory.
 * Words cost a read of every text, so they are stored.
 */

import { MAIN_BRANCH } from '../history/index.ts';
import { Listeners, Mutex, throwIfCancelled } from '../tasks/index.ts';
import type { View } from '../tree/index.ts';
import { internalsOf, type Replica, Snapshots, type Snippet, type Vault, type VaultContext } from '../vault/index.ts';
import { fold } from './fold.ts';
import { Pacer } from './pacer.ts';
import { type Query, wordsOf } from './query.ts';
import type { Row } from './row.ts';
import { allRows, changedRows } from './row-changes.ts';
import { RowTable } from './row-table.ts';
import { type Hit, type Reading, Search } from './search.ts';
import { needleOf } from './terms.ts';
import { readText, snippetOf } from './texts.ts';
import { type Coverage, WordIndexer } from './word-indexer.ts';

/** After reading this many, the tree's nodes take more memory than they will ever save time. */
const MANY_ROWS = 1000;

const indexes = new WeakMap<Replica, SearchIndex>();

export class SearchIndex {
  /** Work in the background has changed what a search would find. */
  readonly changes = new Listeners();

  readonly #context: VaultContext;
  /** With a cache of their own, so that reading the whole tree does not empty the one that the person is using. */
  readonly #snapshots: Snapshots;
  readonly #pacers: { readonly rows: Pacer; readonly words: Pacer };
  readonly #words: WordIndexer;
  readonly #turns = new Mutex();
  readonly #background = new Mutex();
  #branch = MAIN_BRANCH;
  #table = new RowTable();
  /** What the table shows. Undefined before the first update, and while one is changing it. */
  #view: View | undefined;
  #keeping: 'no' | 'waiting' | 'queued' = 'no';

  private constructor(context: VaultContext) {
    const { replica } = context;
    const pacer = (): Pacer => new Pacer(() => replica.objects.lastUse, replica.closing);

    this.#context = context;
    this.#snapshots = new Snapshots(replica, replica.objects.local);
    this.#pacers = { rows: pacer(), words: pacer() };
    this.#words = new WordIndexer(context, this.#pacers.words);
    this.#words.changes.add(() => this.changes.emit());
  }

  /** The branches of a vault share one, which moves from one to another by their diff. */
  static of(vault: Vault): SearchIndex {
    const { context } = internalsOf(vault);
    const index = indexes.get(context.replica) ?? new SearchIndex(context);
    indexes.set(context.replica, index);
    return index;
  }

  get coverage(): Coverage {
    return this.#words.coverage;
  }

  /** From now on it follows this branch by itself, at idle priority. */
  keepCurrent(branch: string): void {
    if (branch !== this.#branch) {
      this.#branch = branch;
      this.#queue();
    }

    if (this.#keeping === 'no') {
      this.#keeping = 'waiting';
      this.#context.replica.changes.add(() => this.#queue());
      this.#context.replica.packs.changes.add(() => this.#queue());
      this.#queue();
    }
  }

  /** Reads every text that is here, and that has not been read. */
  async catchUp(branch: string, signal?: AbortSignal): Promise<void> {
    await this.read(branch, () => undefined);
    await this.#pacers.words.hurried(() => this.#catchUpWords(signal));
    throwIfCancelled(signal);
  }

  /** The table is that of the branch as it is now, and does not change until `use` has ended. */
  read<T>(branch: string, use: (table: RowTable) => T | Promise<T>): Promise<T> {
    return this.#pacers.rows.hurried(() => this.#turns.run(async () => use(await this.#update(branch))));
  }

  /** With the words that have been read so far. */
  async find(
    branch: string,
    query: Query,
    limit: number,
    reading: Omit<Reading, 'expected'>,
  ): Promise<(Hit & { path: string })[]> {
    const { core, replica } = this.#context;
    const words = await this.#pacers.words.hurried(() => this.#words.load());

    return this.read(branch, async (table) => {
      throwIfCancelled(reading.signal);
      const search = new Search({ table, words, objects: replica.objects.local, now: core.now() }, query);
      const found: (Hit & { path: string })[] = [];

      for await (const { row, isByText } of limit > 0 ? search.hits({ ...reading, expected: limit }) : []) {
        if (found.push({ row, isByText, path: table.pathOf(row) }) >= limit) {
          break;
        }
      }

      return found;
    });
  }

  /** Undefined where its text has none of the words, or is no longer on this device. */
  async snippet(query: Query, row: Row): Promise<Snippet | undefined> {
    const needles = wordsOf(query).flatMap(({ text, isQuoted }) => needleOf(fold(text), isQuoted) ?? []);
    return snippetOf(await readText(this.#context.replica.objects.local, row).catch(() => ''), needles);
  }

  /** A failure here is met again, and reported, by the next search. */
  #queue(): void {
    if (this.#keeping === 'waiting') {
      this.#keeping = 'queued';
      this.#background
        .run(async () => {
          await this.#pacers.rows.turn()?.finally(() => (this.#keeping = 'waiting'));
          this.#keeping = 'waiting';
          await this.#turns.run(() => this.#update(this.#branch));
          await this.#catchUpWords();
        })
        .catch(() => undefined);
    }
  }

  /** While the table is being changed, nothing counts as unwanted. */
  #catchUpWords(signal?: AbortSignal): Promise<void> {
    return this.#words.catchUp((fingerprint) => !this.#view || this.#table.byContent.count(fingerprint) > 0, signal);
  }

  async #update(branch: string): Promise<RowTable> {
    this.#context.replica.closing.throwIfAborted();
    const { view } = await this.#snapshots.on(branch).current();
    const [before, pacer] = [this.#view, this.#pacers.rows];
    if (view === before) {
      return this.#table;
    }

    const changes = before && !this.#table.isWorn ? await changedRows(this.#table, before, view, pacer) : undefined;
    const added = changes?.added ?? (await allRows(view, pacer));

    if (added.length > MANY_ROWS) {
      this.#snapshots.forget();
    }

    this.#view = undefined;
    this.#table = changes ? this.#table : new RowTable();
    await this.#table.apply(changes?.removed ?? new Set(), added, pacer);
    this.#view = view;

    this.#words.follow(this.#table, added);
    return this.#table;
  }
}
