/**
 * What people say about a node. Each fact is a key of its own, with an empty register, so facts merge by rule 1 alone:
 * two devices that give a field different values keep both. They outlive their node, so whatever brings that back, from
 * the trash or in a join, brings them too.
 */

import { type ByteString, byteStringToText, textToByteString } from '../bytes/index.ts';
import { LIMITS } from '../limits/index.ts';
import type { FileTree } from './file-tree.ts';
import { factPrefix, NODE_ID_BYTES, type NodeId } from './layout.ts';

const CODES = { star: 's', tag: 't', text: 'x', number: 'n', date: 'd' } as const;
const KINDS = ['star', 'tag', 'text', 'number', 'date'] as const;

export type FactKind = (typeof KINDS)[number];

export interface Fact {
  readonly kind: FactKind;
  /** Of the tag or the field. Empty for a star. */
  readonly name: string;
  /** Of a field: its text, its number as JavaScript writes that, or its day as `2026-03-01`. */
  readonly value: string;
}

export const STAR: Fact = { kind: 'star', name: '', value: '' };

export function factKey(node: NodeId, { kind, name, value }: Fact): ByteString {
  return factPrefix(node) + CODES[kind] + textToByteString(`${name}\0${value}`);
}

/** Undefined for any other key, for a kind of a later release, and for what breaks the rules: another member wrote it. */
export function factOfKey(key: ByteString): { node: NodeId; fact: Fact } | undefined {
  const node = key.slice(1, 1 + NODE_ID_BYTES);
  const kind = KINDS.find((each) => key.startsWith(factPrefix(node) + CODES[each]));

  try {
    const [name = '', value = ''] = kind ? byteStringToText(key.slice(2 + NODE_ID_BYTES)).split('\0') : [];
    const fact = kind && { kind, name, value };
    return fact && isValid(fact) && factKey(node, fact) === key ? { node, fact } : undefined;
  } catch {
    return undefined;
  }
}

/** Equal for facts that a write replaces together: the star, one tag in any case, or the values of one field. */
export function topicOf({ kind, name }: Fact): string {
  return `${kind === 'star' || kind === 'tag' ? kind : 'field'} ${name.normalize('NFC').toLowerCase()}`;
}

export function isDay(text: string): boolean {
  return /^\d{4}-\d\d-\d\d$/.test(text) && new Date(text).toJSON()?.startsWith(text);
}

/** Of these nodes, or of all. It leaps over the nodes that have none. */
export async function factsOf(tree: FileTree, nodes?: Iterable<NodeId>): Promise<Map<NodeId, Fact[]>> {
  const found = new Map<NodeId, Fact[]>();
  let reached: ByteString | undefined = '';

  for (const prefix of nodes ? [...new Set(nodes)].sort().map(factPrefix) : [factPrefix('')]) {
    if (reached === undefined || (reached > prefix && !reached.startsWith(prefix))) {
      continue;
    }

    reached = undefined;
    for await (const [key] of tree.map.entries(factPrefix(''), prefix)) {
      if (!key.startsWith(prefix)) {
        reached = key;
        break;
      }

      const read = factOfKey(key);
      const facts = read && (found.get(read.node) ?? []);
      if (read && facts) {
        facts.push(read.fact);
        found.set(read.node, facts);
      }
    }
  }

  return found;
}

function isValid({ kind, name, value }: Fact): boolean {
  const isLine = (text: string, most: number): boolean => text !== '' && text.length <= most && !/\p{Cc}/u.test(text);
  if (kind === 'star' || !isLine(name, LIMITS.labelLength)) {
    return kind === 'star' && name + value === '';
  }

  switch (kind) {
    case 'tag':
      return value === '';
    case 'text':
      return isLine(value, LIMITS.fieldLength);
    case 'number':
      return Number.isFinite(Number(value)) && String(Number(value)) === value;
    default:
      return isDay(value);
  }
}
