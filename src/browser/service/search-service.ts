import * as v from 'valibot';
import { HoldfastError } from '../../errors/index.ts';
import { LIMITS } from '../../limits/index.ts';
import {
  type Coverage,
  entryAt,
  hasWords,
  type Name,
  parseQuery,
  QueryMistake,
  type Room,
  type Row,
  roomIn,
  SearchIndex,
} from '../../search/index.ts';
import { Mutex } from '../../tasks/index.ts';
import { coreOf, type Device, describeFacts, type Snippet } from '../../vault/index.ts';
import { type Listed, naturally } from './listing.ts';
import { shownVault } from './shown-branch.ts';
import type { TaskList } from './task-list.ts';

const NOTE = 'searches';
const savedSchema = v.array(v.object({ name: v.string(), text: v.string() }));

export type SavedSearch = v.InferOutput<typeof savedSchema>[number];

export interface SearchRequest {
  readonly task: string;
  readonly vaultId: string;
  readonly text: string;
  readonly limit: number;
  /** Left out, the best come first. */
  readonly order?: { readonly key: 'name' | 'size' | 'time'; readonly sign: 1 | -1 } | undefined;
}

export interface Found {
  readonly entries: Listed[];
  readonly hasMore: boolean;
  /** Only for a search that has words. */
  readonly coverage: Coverage | undefined;
}

export type Mistake = Pick<QueryMistake, 'message' | 'start' | 'end'>;

const ORDERS = {
  name: (left: Row, right: Row) => naturally(left.name, right.name),
  size: (left: Row, right: Row) => left.size - right.size,
  time: (left: Row, right: Row) => left.mtime - right.mtime,
};

export class SearchService {
  readonly #device: () => Device;
  readonly #tasks: TaskList;
  readonly #saving = new Mutex();

  constructor(device: () => Device, tasks: TaskList) {
    this.#device = device;
    this.#tasks = tasks;
  }

  /** For the vault that is shown: the others need take no memory. */
  async prepare(vaultId: string): Promise<void> {
    const { index, branch } = await this.#index(vaultId);
    index.keepCurrent(branch);
  }

  find({ task, vaultId, text, limit, order }: SearchRequest): Promise<Found | { mistake: Mistake }> {
    return this.#tasks.run(task, 'read', async (signal) => {
      const { index, branch } = await this.#index(vaultId);
      const compare = order && ((left: Row, right: Row): number => order.sign * ORDERS[order.key](left, right));

      try {
        const query = parseQuery(text);
        const hits = await index.find(branch, query, limit + 1, { signal, order: compare });
        const entries = hits.slice(0, limit).map(({ row, path, isByText }) => ({
          ...entryAt(row, path),
          facts: row.facts.length > 0 ? describeFacts(row.facts) : undefined,
          byText: isByText ? row.fingerprint : undefined,
        }));

        return { entries, hasMore: hits.length > limit, coverage: hasWords(query) ? index.coverage : undefined };
      } catch (error) {
        if (!(error instanceof QueryMistake)) {
          throw error;
        }

        return { mistake: { message: error.message, start: error.start, end: error.end } };
      }
    });
  }

  async snippet(vaultId: string, text: string, fingerprint: string): Promise<Snippet | undefined> {
    const { index, branch } = await this.#index(vaultId);
    const row = await index.read(branch, (table) => table.byContent.first(fingerprint));
    return row && index.snippet(parseQuery(text), row);
  }

  async names(vaultId: string): Promise<Name[]> {
    const { index, branch } = await this.#index(vaultId);
    return index.read(branch, (table) => table.vocabulary.all());
  }

  async room(vaultId: string, folder: string): Promise<Room> {
    const { index, branch } = await this.#index(vaultId);
    return index.read(branch, (table) => roomIn(table, folder));
  }

  /** They are this device's own, so that a reader can have some, and no other member sees them. */
  async saved(vaultId: string): Promise<SavedSearch[]> {
    return (await (await coreOf(this.#device()).requireReplica(vaultId)).readNote(NOTE, savedSchema)) ?? [];
  }

  /** Replaces the one of that name. With no text, it only removes that. */
  save(vaultId: string, name: string, text: string | undefined): Promise<void> {
    return this.#saving.run(async () => {
      const core = coreOf(this.#device());
      const others = (await this.saved(vaultId)).filter((each) => each.name !== name);
      if (text !== undefined && (others.length >= LIMITS.savedSearches || name.length > LIMITS.labelLength)) {
        throw new HoldfastError(
          'LIMIT',
          `A vault can have ${LIMITS.savedSearches} saved searches, with names of up to ${LIMITS.labelLength} characters.`,
        );
      }

      const all = text === undefined ? others : [...others, { name, text }];
      await (await core.requireReplica(vaultId)).writeNote(
        NOTE,
        all.sort((left, right) => naturally(left.name, right.name)),
      );
      core.changes.emit();
    });
  }

  async #index(vaultId: string): Promise<{ index: SearchIndex; branch: string }> {
    const vault = await shownVault(this.#device(), vaultId);
    return { index: SearchIndex.of(vault), branch: vault.branch };
  }
}
