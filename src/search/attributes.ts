/** Rows as tribles: the facts that people set, and those that follow from a file. */

import { utf8 } from '../bytes/index.ts';
import { Cache } from '../cache/index.ts';
import { labelledHash } from '../crypto/index.ts';
import type { Fact } from '../tree/index.ts';
import { type Attribute, attribute, Encoding, encodings, SetBuilder, type TribleSet } from '../tribles/index.ts';
import { extensionOf, typeOf } from './file-types.ts';
import { fold } from './fold.ts';
import type { Key, Row } from './row.ts';

const ID_BYTES = 16;

const LATEST = 2 ** 52;
const packing = new DataView(new ArrayBuffer(ID_BYTES));

/**
 * A row is not a node, since twins share a row and the sides of a conflict may share a node, so it has an id of its own.
 * Ids sort as results do, the newest first: results are then ordered without a look at their rows, and trying rows
 * in order runs through the set's memory from end to end.
 */
export const ENTITY = new Encoding<Key>('entity', {
  write({ mtime, number }, into) {
    packing.setUint32(0, (LATEST - mtime) / 2 ** 32);
    packing.setUint32(4, LATEST - mtime);
    packing.setUint32(8, number + 1);
    for (let index = 0; index < ID_BYTES; index++) {
      into[ID_BYTES + index] = packing.getUint8(index);
    }

    return true;
  },

  read(bytes) {
    for (let index = 0; index < ID_BYTES; index++) {
      packing.setUint8(index, bytes[ID_BYTES + index] ?? 0);
    }

    return { mtime: LATEST - packing.getUint32(0) * 2 ** 32 - packing.getUint32(4), number: packing.getUint32(8) - 1 };
  },
});

const words = new Cache<string, Uint8Array>(4096);

/** Text that is only ever compared, in its folded form: itself if it is short, and otherwise its hash. */
const WORD = new Encoding<string>('word', {
  write(text, into) {
    let bytes = words.get(text);
    if (!bytes) {
      const folded = utf8(fold(text));
      bytes = folded.length <= into.length ? folded : labelledHash('search word', folded);
      words.set(text, bytes);
    }

    into.set(bytes);
    return true;
  },
  read: () => undefined,
});

export const ATTRIBUTES = {
  /** Both its group, such as `picture`, and its extension. */
  type: attribute('type', WORD),
  /** `file`, `folder`, `starred`, `tagged` or `conflict`. */
  is: attribute('is', WORD),
  size: attribute('size', encodings.signed),
  modified: attribute('modified', encodings.signed),
  device: attribute('device', WORD),
  folderName: attribute('folder name', WORD),
  tag: attribute('tag', WORD),
  field: attribute('field', WORD),
};

interface FieldAttributes {
  readonly number: Attribute<number>;
  readonly date: Attribute<string>;
}

const fields = new Cache<string, FieldAttributes>(1024);

export function fieldAttributes(name: string): FieldAttributes {
  const made = fields.get(name) ?? {
    number: attribute(`field ${fold(name)}`, encodings.float),
    date: attribute(`field ${fold(name)}`, encodings.shortString),
  };

  fields.set(name, made);
  return made;
}

export class RowTribles {
  readonly #builder = new SetBuilder();
  readonly #entity = new Uint8Array(32);

  add(row: Row): void {
    ENTITY.encode(row, this.#entity);
    this.#add(ATTRIBUTES.type, typeOf(row));
    this.#add(ATTRIBUTES.is, row.kind === 'folder' ? 'folder' : 'file');
    this.#add(ATTRIBUTES.modified, row.mtime);
    this.#add(ATTRIBUTES.device, row.device);

    if (row.kind === 'folder') {
      this.#add(ATTRIBUTES.folderName, row.name);
    } else {
      this.#add(ATTRIBUTES.size, row.size);
      this.#add(ATTRIBUTES.type, `.${extensionOf(row.name)}`);
    }

    if (row.conflict) {
      this.#add(ATTRIBUTES.is, 'conflict');
    }

    for (const fact of row.facts) {
      this.#addFact(fact);
    }
  }

  finish(): TribleSet {
    return this.#builder.finish();
  }

  #addFact({ kind, name, value }: Fact): void {
    if (kind === 'star') {
      this.#add(ATTRIBUTES.is, 'starred');
    } else if (kind === 'tag') {
      this.#add(ATTRIBUTES.tag, name);
      this.#add(ATTRIBUTES.is, 'tagged');
    } else {
      this.#add(ATTRIBUTES.field, name);
    }

    if (kind === 'number') {
      this.#add(fieldAttributes(name).number, Number(value));
    } else if (kind === 'date') {
      this.#add(fieldAttributes(name).date, value);
    }
  }

  #add<Value>(attribute: Attribute<Value>, value: Value): void {
    this.#builder.add(this.#entity, attribute, value);
  }
}
