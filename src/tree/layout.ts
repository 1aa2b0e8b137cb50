/**
 * The keys of the tree:
 *
 *   n ‖ node ‖ p                       the node's place register
 *   n ‖ node ‖ c                       its content register
 *   f ‖ node ‖ fact                    a fact's register, whose values are empty
 *   s ‖ name                           a setting's register
 *   d ‖ parent ‖ name in NFC ‖ 0 ‖ node   the index, with empty values; it follows from the places
 *
 * Every key outside the index holds a register, so a join merges kinds of key that it does not know.
 */

import { type ByteString, textToByteString } from '../bytes/index.ts';

export type NodeId = ByteString;

export const NODE_ID_BYTES = 16;
/** The root has no registers. Its id is the least, so of two places with one stamp, the repaired one is the lesser. */
export const ROOT: NodeId = '\0'.repeat(NODE_ID_BYTES);

export function placeKey(node: NodeId): ByteString {
  return `n${node}p`;
}

export function contentKey(node: NodeId): ByteString {
  return `n${node}c`;
}

/** The node whose place or content this key holds. */
export function nodeOfKey(key: ByteString): NodeId | undefined {
  const node = key.slice(1, 1 + NODE_ID_BYTES);
  return node.length === NODE_ID_BYTES && (key === placeKey(node) || key === contentKey(node)) ? node : undefined;
}

export function factPrefix(node: NodeId): ByteString {
  return `f${node}`;
}

export function settingKey(name: string): ByteString {
  return `s${textToByteString(name)}`;
}

export function isIndexKey(key: ByteString): boolean {
  return key.startsWith('d');
}

export function childrenPrefix(parent: NodeId): ByteString {
  return `d${parent}`;
}

export function namePrefix(parent: NodeId, normalName: string): ByteString {
  return `d${parent}${textToByteString(normalName)}\0`;
}

export function indexKey(node: NodeId, place: { readonly parent: NodeId; readonly normalName: string }): ByteString {
  return namePrefix(place.parent, place.normalName) + node;
}

export function nodeOfIndexKey(key: ByteString): NodeId {
  return key.slice(-NODE_ID_BYTES);
}
