import type { Backend, LumpId, Storage } from './backend.ts';

/** Storage that lasts as long as the returned object. */
export function memoryStorage(): Storage {
  const lumps = new Map<LumpId, Uint8Array>();
  const tables = new Map<string, Map<string, Uint8Array>>();
  const counters = { reads: 0, writes: 0 };

  const backend: Backend = {
    lumps: {
      counters,

      async put(id, bytes) {
        counters.writes++;
        lumps.set(id, new Uint8Array(bytes));
      },

      async get(id, range) {
        counters.reads++;
        const bytes = lumps.get(id);
        return bytes && new Uint8Array(range ? bytes.subarray(range.offset, range.offset + range.length) : bytes);
      },

      async delete(id) {
        counters.writes++;
        lumps.delete(id);
      },

      list: async () => [...lumps.keys()],
    },

    catalogue: {
      get: async (table, key) => tables.get(table)?.get(key)?.slice(),
      list: async (table) => new Map([...(tables.get(table) ?? [])].map(([key, value]) => [key, value.slice()])),

      async write(rows) {
        const copies = rows.map((row) => ({ ...row, value: row.value && new Uint8Array(row.value) }));

        for (const { table, key, value } of copies) {
          const existing = tables.get(table) ?? new Map<string, Uint8Array>();
          tables.set(table, existing);

          if (value) {
            existing.set(key, value);
          } else {
            existing.delete(key);
          }
        }
      },
    },

    async erase() {
      tables.clear();
      lumps.clear();
    },

    close: async () => undefined,
  };

  return { open: async () => backend };
}
