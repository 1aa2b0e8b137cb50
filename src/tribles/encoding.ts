import { sameBytes } from '../bytes/index.ts';
import { HoldfastError } from '../errors/index.ts';

export const VALUE_BYTES = 32;

export interface Codec<Value> {
  /** Fills 32 bytes, which are zero at first. Gives false for a value that it cannot hold. */
  write(value: Value, into: Uint8Array): boolean;
  /** Undefined for bytes that it would never write. It must not keep them. */
  read(bytes: Uint8Array): Value | undefined;
}

/** How values of one type sit in 32 bytes. A range is always one of bytes, so an encoding should keep its values' order. */
export class Encoding<Value> {
  /** Errors use it, and it is part of the id of each attribute that has this encoding. */
  readonly name: string;

  readonly #codec: Codec<Value>;

  constructor(name: string, codec: Codec<Value>) {
    this.name = name;
    this.#codec = codec;
  }

  encode(value: Value, into: Uint8Array = new Uint8Array(VALUE_BYTES)): Uint8Array {
    if (!this.#codec.write(value, into.fill(0))) {
      throw new HoldfastError('INVALID_ARGUMENT', `${describe(value)} is not a valid ${this.name}.`);
    }

    return into;
  }

  decode(bytes: Uint8Array): Value {
    const value = bytes.length === VALUE_BYTES ? this.#codec.read(bytes) : undefined;
    if (value === undefined) {
      throw new HoldfastError('INVALID_ARGUMENT', `These ${bytes.length} bytes are not a valid ${this.name}.`);
    }

    return value;
  }

  /** Whether these are the very bytes of some value. */
  isValid(bytes: Uint8Array): boolean {
    const value = bytes.length === VALUE_BYTES ? this.#codec.read(bytes) : undefined;
    const again = new Uint8Array(VALUE_BYTES);
    return value !== undefined && this.#codec.write(value, again) && sameBytes(again, bytes);
  }
}

function describe(value: unknown): string {
  if (typeof value === 'string') {
    return JSON.stringify(value.length > 60 ? `${value.slice(0, 60)}…` : value);
  }

  return typeof value === 'object' && value !== null ? 'This object' : String(value);
}
