/** The tree of atproto repositories: fanout 4, CID values, and DAG-CBOR nodes with shared key prefixes cut. */

import type { CID } from 'multiformats/cid';
import * as v from 'valibot';
import {
  type ByteString,
  ByteWriter,
  bytesSchema,
  cidOf,
  cidSchema,
  commonPrefixLength,
  countSchema,
  decodeCbor,
  toByteString,
} from '../bytes/index.ts';
import { damaged } from '../errors/index.ts';
import { LIMITS } from '../limits/index.ts';
import type { Profile } from './node.ts';

/** CBOR's major types, in place. In the literals below, `\xa4` starts a map of four, and `ak` is the text "k". */
const [INTEGER, BYTES, ARRAY] = [0x00, 0x40, 0x80];
const [NULL, LINK_TAG] = [0xf6, '\xd8\x2a'];

const nodeSchema = v.object({
  l: v.nullable(cidSchema),
  e: v.array(v.object({ p: countSchema, k: bytesSchema, v: cidSchema, t: v.nullable(cidSchema) })),
});

export const atproto: Profile<CID, CID> = {
  bitsPerLayer: 2,
  linkId: (cid) => toByteString(cid.bytes),
  sameValue: (left, right) => left.equals(right),
  matches: (cid, bytes) => cidOf(bytes).equals(cid),

  // A node has one shape, and writing that directly is ten times as fast as the general encoder.
  encode({ keys, values, children }) {
    const writer = new ByteWriter().byteString('\xa2ae');
    writeHead(writer, ARRAY, keys.length);

    for (const [index, key] of keys.entries()) {
      const shared = commonPrefixLength(keys[index - 1] ?? '', key);
      writeHead(writer.byteString('\xa4ak'), BYTES, key.length - shared).byteString(key, shared);
      writeHead(writer.byteString('ap'), INTEGER, shared);
      writeLink(writer.byteString('at'), children[index + 1]);
      writeLink(writer.byteString('av'), values[index]);
    }

    return writeLink(writer.byteString('al'), children[0]).finish();
  },

  decode(bytes) {
    const { l: first, e: entries } = decodeCbor(nodeSchema, bytes, 'A node of the tree');

    const keys: ByteString[] = [];
    for (const { p: shared, k: rest } of entries) {
      const previous = keys.at(-1) ?? '';
      if (shared > previous.length || shared + rest.length > LIMITS.mstKeyBytes) {
        throw damaged('A node of the tree');
      }

      keys.push(previous.slice(0, shared) + toByteString(rest));
    }

    return { keys, values: entries.map((entry) => entry.v), children: [first, ...entries.map((entry) => entry.t)] };
  },
};

function writeHead(writer: ByteWriter, type: number, count: number): ByteWriter {
  const width = count < 24 ? 0 : count < 2 ** 8 ? 1 : count < 2 ** 16 ? 2 : 4;
  writer.byte(type | (width === 0 ? count : 24 + Math.log2(width)));

  for (let shift = 8 * (width - 1); shift >= 0; shift -= 8) {
    writer.byte((count >>> shift) & 255);
  }

  return writer;
}

function writeLink(writer: ByteWriter, cid: CID | null | undefined): ByteWriter {
  return cid
    ? writeHead(writer.byteString(LINK_TAG), BYTES, cid.bytes.length + 1)
        .byte(0)
        .bytes(cid.bytes)
    : writer.byte(NULL);
}
