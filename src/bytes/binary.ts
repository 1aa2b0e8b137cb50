/** Compact layouts, for the formats that hold an entry per file or per chunk. Records use DAG-CBOR instead. */

import { damaged } from '../errors/index.ts';
import { type ByteString, fromUtf8, isAscii, toByteString, utf8 } from './arrays.ts';

const SPARE_BYTES = 1024;

/** Most writers are short-lived, and allocating a buffer costs more than filling it. */
let spare: Uint8Array | undefined;

export class ByteWriter {
  #buffer: Uint8Array;
  #length = 0;

  constructor(capacity = 0) {
    const fits = capacity <= SPARE_BYTES;
    this.#buffer = (fits && spare) || new Uint8Array(Math.max(capacity, SPARE_BYTES));
    spare = fits ? undefined : spare;
  }

  get length(): number {
    return this.#length;
  }

  byte(value: number): this {
    this.#reserve(1);
    this.#buffer[this.#length++] = value;
    return this;
  }

  /** Unsigned LEB128, up to 2^53 - 1. */
  varint(value: number): this {
    let rest = value;
    while (rest >= 128) {
      this.byte((rest % 128) + 128);
      rest = Math.floor(rest / 128);
    }

    return this.byte(rest);
  }

  /** Zigzag: the sign is the lowest bit. */
  signedVarint(value: number): this {
    return this.varint(value < 0 ? -2 * value - 1 : 2 * value);
  }

  bytes(value: Uint8Array): this {
    this.#reserve(value.length);
    this.#buffer.set(value, this.#length);
    this.#length += value.length;
    return this;
  }

  byteString(value: ByteString, start = 0): this {
    this.#reserve(value.length - start);
    for (let index = start; index < value.length; index++) {
      this.#buffer[this.#length++] = value.charCodeAt(index);
    }

    return this;
  }

  sizedBytes(value: Uint8Array): this {
    return this.varint(value.length).bytes(value);
  }

  text(value: string): this {
    return isAscii(value) ? this.varint(value.length).byteString(value) : this.sizedBytes(utf8(value));
  }

  finish(): Uint8Array {
    const bytes = this.#buffer.slice(0, this.#length);
    spare = this.#buffer.length === SPARE_BYTES && this.#length < SPARE_BYTES ? this.#buffer : spare;

    // It is full, so a further write goes to a new one.
    this.#buffer = bytes;
    return bytes;
  }

  #reserve(more: number): void {
    if (this.#length + more > this.#buffer.length) {
      const larger = new Uint8Array(2 * (this.#length + more));
      larger.set(this.#buffer);
      this.#buffer = larger;
    }
  }
}

/** Every read is bounded by the input, so a false length cannot cause a large allocation. */
export class ByteReader {
  readonly #input: Uint8Array;
  readonly #what: string;
  #offset = 0;

  /** `what` names the input in errors. */
  constructor(input: Uint8Array, what: string) {
    this.#input = input;
    this.#what = what;
  }

  get done(): boolean {
    return this.#offset >= this.#input.length;
  }

  expect(condition: boolean): void {
    if (!condition) {
      throw damaged(this.#what);
    }
  }

  byte(): number {
    this.expect(!this.done);
    return this.#input[this.#offset++] ?? 0;
  }

  varint(): number {
    let value = 0;
    for (let scale = 1; ; scale *= 128) {
      const byte = this.byte();
      value += (byte % 128) * scale;
      this.expect(Number.isSafeInteger(value));

      if (byte < 128) {
        // One spelling for each number, so that equal values are equal bytes.
        this.expect(byte > 0 || scale === 1);
        return value;
      }
    }
  }

  signedVarint(): number {
    const zigzag = this.varint();
    return zigzag % 2 === 0 ? zigzag / 2 : -(zigzag + 1) / 2;
  }

  /** A view of the input, not a copy. */
  bytes(length: number): Uint8Array {
    this.expect(length <= this.#input.length - this.#offset);
    this.#offset += length;
    return this.#input.subarray(this.#offset - length, this.#offset);
  }

  byteString(length: number): ByteString {
    return toByteString(this.bytes(length));
  }

  sizedBytes(): Uint8Array {
    return this.bytes(this.varint());
  }

  text(): string {
    const bytes = this.sizedBytes();
    try {
      return fromUtf8(bytes);
    } catch (cause) {
      throw damaged(this.#what, cause);
    }
  }
}
