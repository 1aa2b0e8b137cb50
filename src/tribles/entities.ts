/** From typed values and plain objects to tribles. */

import { sha256 } from '@noble/hashes/sha2.js';
import { concat, toHex, utf8 } from '../bytes/index.ts';
import { asHoldfastError, HoldfastError, messageOf } from '../errors/index.ts';
import { Encoding, VALUE_BYTES } from './encoding.ts';
import { encodings } from './encodings.ts';
import { ID_BYTES, type Id, newId } from './id.ts';
import { partsOf } from './parts.ts';
import { TribleBuffer } from './trible-buffer.ts';
import { TribleSet } from './trible-set.ts';

export interface Attribute<Value> {
  readonly id: Id;
  readonly name: string;
  readonly encoding: Encoding<Value>;
}

export type Attributes<Values> = { readonly [Key in keyof Values]: Attribute<Values[Key]> };

/** An array gives an attribute several values. With no `id`, the entity gets a random one. */
export type Entity<Values> = { readonly id?: Id } & {
  readonly [Key in keyof Values]?: Values[Key] | readonly Values[Key][] | undefined;
};

/** Unless it is given, the id follows from the two names, so that programs that agree on those agree on it. */
export function attribute<Value>(name: string, encoding: Encoding<Value>, id?: Id): Attribute<Value> {
  if (typeof name !== 'string' || !(encoding instanceof Encoding)) {
    throw new HoldfastError('INVALID_ARGUMENT', 'An attribute takes a name and an encoding.');
  }

  const chosen = id ?? toHex(sha256(utf8(JSON.stringify([name, encoding.name]))).subarray(0, ID_BYTES));
  encodings.id.encode(chosen);
  return { id: chosen, name, encoding };
}

export function trible<Value>(entity: Id, { id, encoding }: Attribute<Value>, value: NoInfer<Value>): Uint8Array {
  return concat([...[entity, id].map((each) => encodings.id.encode(each).subarray(ID_BYTES)), encoding.encode(value)]);
}

export function entities<Values>(
  attributes: Attributes<Values>,
  objects: Iterable<NoInfer<Entity<Values>>>,
): TribleSet {
  const known = new Map(Object.entries<Attribute<unknown>>(attributes));
  if (known.has('id')) {
    throw new HoldfastError('INVALID_ARGUMENT', 'The key "id" is the entity\'s own. Give that attribute another.');
  }

  const builder = new SetBuilder();
  const entity = new Uint8Array(VALUE_BYTES);
  let [count, key] = [0, 'id'];

  for (const object of objects) {
    try {
      const values: Record<string, unknown> = object;
      count++;
      key = 'id';
      encodings.id.encode(object.id ?? newId(), entity);

      for (key of Object.keys(values)) {
        if (key !== 'id') {
          builder.addAll(entity, known.get(key) ?? unknownKey(), values[key]);
        }
      }
    } catch (cause) {
      const { code } = asHoldfastError(cause, 'INVALID_ARGUMENT', key);
      throw new HoldfastError(code, `Entity ${count}, "${key}": ${messageOf(cause)}`, { cause });
    }
  }

  return builder.finish();
}

/** For many tribles whose attributes are not known beforehand. An entity is given as its 32 encoded bytes. */
export class SetBuilder {
  readonly #buffer = new TribleBuffer();
  readonly #ids = new Map<Id, Uint8Array>();
  readonly #value = new Uint8Array(VALUE_BYTES);

  add<Value>(entity: Uint8Array, { id, encoding }: Attribute<Value>, value: Value): void {
    let encoded = this.#ids.get(id);
    if (!encoded) {
      encoded = encodings.id.encode(id);
      this.#ids.set(id, encoded);
    }

    this.#buffer.add(entity, encoded, encoding.encode(value, this.#value));
  }

  addAll(entity: Uint8Array, attribute: Attribute<unknown>, values: unknown): void {
    if (Array.isArray(values)) {
      for (const value of values) {
        this.add(entity, attribute, value);
      }
    } else if (values !== undefined) {
      this.add(entity, attribute, values);
    }
  }

  finish(): TribleSet {
    return TribleSet.of(partsOf(this.#buffer.words));
  }
}

function unknownKey(): never {
  throw new HoldfastError('INVALID_ARGUMENT', 'No attribute has that key.');
}
