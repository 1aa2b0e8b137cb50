/** Text files that are edited in place: with others as they type, and apart with no conflict. */

export type { Cursor, Presence } from './live-edits.ts';
export { Notebook } from './notebook.ts';
export type { NoteStatus, OpenNote } from './open-note.ts';
export type { NoteTicket } from './stored-note.ts';
