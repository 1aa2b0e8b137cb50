/** A text file as a Yjs document, so that edits of it merge by character. */

import * as v from 'valibot';
import * as Y from 'yjs';
import { damaged } from '../errors/index.ts';
import { decodeText, ENCODINGS, encodeText } from './encoding.ts';

const formatSchema = v.object({
  encoding: v.fallback(v.picklist(ENCODINGS), 'utf-8'),
  lineEnd: v.fallback(v.picklist(['\n', '\r\n']), '\n'),
});

/**
 * Undefined for what is not text. Every device makes the same state from the same bytes, so two that begin
 * apart do not each insert the text. Mixed line ends stay as they are.
 */
export function startingState(bytes: Uint8Array): Uint8Array | undefined {
  const decoded = decodeText(bytes);
  if (!decoded) {
    return undefined;
  }

  const { text, encoding } = decoded;
  const hasPairsOnly = text.includes('\r\n') && !/(?<!\r)\n/.test(text);
  const note = new Y.Doc();
  note.clientID = 0;

  note.getMap('format').set('encoding', encoding);
  note.getMap('format').set('lineEnd', hasPairsOnly ? '\r\n' : '\n');
  note.getText('text').insert(0, hasPairsOnly ? text.replaceAll('\r\n', '\n') : text);
  return stateOf(note);
}

export function noteFrom(states: readonly Uint8Array[]): Y.Doc {
  const note = new Y.Doc();
  for (const state of states) {
    applyState(note, state);
  }

  return note;
}

export function applyState(note: Y.Doc, state: Uint8Array, source?: unknown): void {
  try {
    // Yjs applies what it has read so far before it meets a bad byte, so the whole is read first.
    Y.decodeUpdate(state);
    Y.applyUpdate(note, state, source);
  } catch (cause) {
    throw damaged('The state of a note', cause);
  }
}

export function stateOf(note: Y.Doc): Uint8Array {
  return Y.encodeStateAsUpdate(note);
}

/** The file, in the encoding and with the line ends that it came with. */
export function contentOf(note: Y.Doc): Uint8Array {
  const { encoding, lineEnd } = v.parse(formatSchema, note.getMap('format').toJSON());
  return encodeText(note.getText('text').toString().replaceAll('\n', lineEnd), encoding);
}

/** Whether applying these would change nothing. */
export function hasEdits(note: Y.Doc, edits: readonly Uint8Array[]): boolean {
  const seen = Y.snapshot(note);
  return edits.every((edit) => Y.snapshotContainsUpdate(seen, edit));
}
