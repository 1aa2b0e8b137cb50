import { ByteReader, type ByteString, ByteWriter, toByteString } from '../bytes/index.ts';
import { FINGERPRINT_BYTES, STAMP_BYTES } from '../crypto/index.ts';
import { unlessRefused } from '../errors/index.ts';
import { LIMITS } from '../limits/index.ts';
import { type Piece, type Ref, readRef, writeRef } from '../objects/index.ts';
import type { Stamped } from './register.ts';

/** Modes are those of POSIX and Git. */
export const FILE_MODE = 0o100644;
export const PROGRAM_MODE = 0o100755;
const TYPE_BITS = 0o170000;
export const SYMLINK_MODE = 0o120000;

export interface Content extends Piece {
  /** Whole milliseconds since 1970. */
  readonly mtime: number;
  readonly mode: number;
}

export const NOTE_ORIGIN_BYTES = 16;
const NOTE_FIELD = 1;
const WHAT = 'The entry of a file';

/** The Yjs state that rides beside a content that the editor saved. */
export interface NoteState {
  /** Of the value that it was saved in. A copy or a restore has another stamp, and so is a plain file again. */
  readonly stamp: ByteString;
  readonly origin: ByteString;
  readonly state: Ref;
}

/** A symlink's content is its target. */
export function isSymlink({ mode }: Pick<Content, 'mode'>): boolean {
  return (mode & TYPE_BITS) === SYMLINK_MODE;
}

/** Neither a symlink nor the entry of a Git submodule. */
export function isRegularFile({ mode }: Pick<Content, 'mode'>): boolean {
  return (mode & TYPE_BITS) === (FILE_MODE & TYPE_BITS);
}

/** Equal for contents that are no conflict: the same bytes, whatever their times. */
export function contentId(content: Omit<Content, 'mtime'>): string {
  return `${content.mode & TYPE_BITS} ${content.ref.length} ${toByteString(content.fingerprint)}`;
}

export function encodeContent({ ref, fingerprint, mtime, mode }: Content, note?: NoteState): Uint8Array {
  const writer = writeRef(new ByteWriter(), ref).bytes(fingerprint).signedVarint(mtime).varint(mode);
  if (note) {
    const field = writeRef(new ByteWriter().byteString(note.stamp).byteString(note.origin), note.state);
    writer.varint(NOTE_FIELD).sizedBytes(field.finish());
  }

  return writer.finish();
}

export function decodeContent(bytes: Uint8Array): Content {
  return readContent(new ByteReader(bytes, WHAT));
}

/** Undefined for a plain file. A field that cannot be read leaves the content as good as it is. */
export function noteOf({ bytes, stamp }: Stamped): NoteState | undefined {
  return unlessRefused(() => {
    const reader = new ByteReader(bytes, WHAT);
    readContent(reader);

    while (!reader.done) {
      const [kind, field] = [reader.varint(), new ByteReader(reader.sizedBytes(), WHAT)];
      if (kind === NOTE_FIELD && field.byteString(STAMP_BYTES) === stamp) {
        return { stamp, origin: field.byteString(NOTE_ORIGIN_BYTES), state: readRef(field) };
      }
    }

    return undefined;
  });
}

function readContent(reader: ByteReader): Content {
  const ref = readRef(reader);
  reader.expect(ref.length <= LIMITS.fileBytes);

  return { ref, fingerprint: reader.bytes(FINGERPRINT_BYTES), mtime: reader.signedVarint(), mode: reader.varint() };
}
