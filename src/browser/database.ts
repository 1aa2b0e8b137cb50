/**
 * The IndexedDB database, used so that a tab can be frozen at any moment and another can take over from it.
 *
 * - Each transaction is committed as it is made. One that waited for a frozen tab's callbacks would block all others.
 * - Taking over leaves a fence under the number of the last holder. Each write first adds a row under its own
 *   holder's number, so the write of a tab that wakes up fails whole.
 */

import { type DBSchema, type IDBPDatabase, type IDBPTransaction, openDB } from 'idb';
import type { Catalogue, LumpId } from '../storage/index.ts';
import { takenOver } from './taken-over.ts';

interface Schema extends DBSchema {
  rows: { key: [table: string, key: string]; value: Uint8Array };
  lumps: { key: LumpId; value: Uint8Array };
  /** The name in OPFS of each lump that lives there. A file counts only once its row is written. */
  files: { key: LumpId; value: string };
  fences: { key: number; value: true };
}

type StoreName = 'rows' | 'lumps' | 'files' | 'fences';
type Transaction<Mode extends IDBTransactionMode> = IDBPTransaction<Schema, StoreName[], Mode>;

/** Without this, a browser may report a transaction done before it is on disk. */
export const STRICT = { durability: 'strict' } as const;

export class Database {
  readonly #connection: IDBPDatabase<Schema>;
  #holder = 0;

  private constructor(connection: IDBPDatabase<Schema>) {
    this.#connection = connection;
  }

  static async open(name: string, { fencesOff }: { fencesOff: boolean }): Promise<Database> {
    const database = new Database(
      await openDB<Schema>(name, 1, {
        upgrade(created) {
          for (const store of ['rows', 'lumps', 'files', 'fences'] as const) {
            created.createObjectStore(store);
          }
        },
      }),
    );

    const last = await database.#fenceCount();
    if (fencesOff) {
      await database.#connection.put('fences', true, last);
    }

    database.#holder = last + Number(fencesOff);
    return database;
  }

  async read<T>(store: StoreName, request: (transaction: Transaction<'readonly'>) => Promise<T>): Promise<T> {
    const transaction = this.#connection.transaction<StoreName[]>([store]);
    const reading = Promise.all([request(transaction), transaction.done]);
    transaction.commit();
    return (await reading)[0];
  }

  /** Reports the transaction's own error, which names the cause, and not the aborts of its requests. */
  async write(
    stores: readonly StoreName[],
    request: (transaction: Transaction<'readwrite'>, track: (request: Promise<unknown>) => void) => void,
  ): Promise<void> {
    const transaction = this.#connection.transaction<StoreName[], 'readwrite'>(
      [...stores, 'fences'],
      'readwrite',
      STRICT,
    );
    const track = (made: Promise<unknown>): void => void made.catch(() => undefined);

    try {
      track(transaction.objectStore('fences').add(true, this.#holder));
      track(transaction.objectStore('fences').delete(this.#holder));
      request(transaction, track);
      transaction.commit();
    } catch (error) {
      track(transaction.done);
      transaction.abort();
      throw error;
    }

    await transaction.done.catch(async (error) => {
      throw (await this.#fenceCount().catch(() => 0)) > this.#holder ? takenOver() : error;
    });
  }

  close(): void {
    this.#connection.close();
  }

  #fenceCount(): Promise<number> {
    return this.read('fences', (transaction) => transaction.objectStore('fences').count());
  }
}

/** Storing a view would store all of the buffer behind it. */
export function exactly(bytes: Uint8Array): Uint8Array {
  return bytes.length === bytes.buffer.byteLength ? bytes : bytes.slice();
}

export function databaseCatalogue(database: Database): Catalogue {
  return {
    get: (table, key) => database.read('rows', (transaction) => transaction.objectStore('rows').get([table, key])),

    async list(table) {
      // Arrays sort after strings, so this range holds every key of the table.
      const range = IDBKeyRange.bound([table], [table, []]);
      const [keys, values] = await database.read('rows', (transaction) => {
        const store = transaction.objectStore('rows');
        return Promise.all([store.getAllKeys(range), store.getAll(range)]);
      });

      return new Map(values.map((value, index) => [keys[index]?.[1] ?? '', value]));
    },

    write: (rows) =>
      database.write(['rows'], (transaction, track) => {
        const store = transaction.objectStore('rows');
        for (const { table, key, value } of rows) {
          track(value ? store.put(exactly(value), [table, key]) : store.delete([table, key]));
        }
      }),
  };
}
