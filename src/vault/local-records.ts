import type * as v from 'valibot';
import { decodeCbor, encodeCbor } from '../bytes/index.ts';
import type { Identity } from '../crypto/index.ts';
import type { Catalogue, Row } from '../storage/index.ts';

/** Rows that only this device reads, sealed under its own key. A damaged one reads as absent. */
export class LocalRecords {
  readonly #catalogue: Catalogue;
  readonly #identity: Identity;

  constructor(catalogue: Catalogue, identity: Identity) {
    this.#catalogue = catalogue;
    this.#identity = identity;
  }

  row(table: string, key: string, value: unknown): Row {
    return { table, key, value: this.#identity.sealLocal(`${table}/${key}`, encodeCbor(value)) };
  }

  put(table: string, key: string, value: unknown): Promise<void> {
    return this.#catalogue.write([this.row(table, key, value)]);
  }

  async get<Schema extends v.GenericSchema>(
    table: string,
    key: string,
    schema: Schema,
  ): Promise<v.InferOutput<Schema> | undefined> {
    const sealed = await this.#catalogue.get(table, key);
    return sealed && this.#open(table, key, sealed, schema);
  }

  async list<Schema extends v.GenericSchema>(
    table: string,
    schema: Schema,
  ): Promise<Map<string, v.InferOutput<Schema>>> {
    const rows = [...(await this.#catalogue.list(table))];
    const opened = rows.map(([key, sealed]) => [key, this.#open(table, key, sealed, schema)] as const);
    return new Map(opened.filter(([, value]) => value !== undefined));
  }

  delete(table: string, key: string): Promise<void> {
    return this.#catalogue.write([{ table, key, value: null }]);
  }

  #open<Schema extends v.GenericSchema>(
    table: string,
    key: string,
    sealed: Uint8Array,
    schema: Schema,
  ): v.InferOutput<Schema> | undefined {
    const plaintext = this.#identity.openLocal(`${table}/${key}`, sealed);
    return plaintext && decodeCbor(schema, plaintext, 'A record of this device');
  }
}
