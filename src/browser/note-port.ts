/** What an editor in a page and its note in the vault worker say to each other. */

import type { Cursor, NoteStatus, Presence } from '../notes/index.ts';

/** The words are those of a port whose other tab has gone. */
export type FromEditor =
  | { readonly type: 'edit'; readonly edit: Uint8Array }
  | { readonly type: 'cursor'; readonly cursor: Cursor | null }
  | { readonly type: 'save' | 'close' }
  | 'cancel'
  | 'abort';

export type ToEditor =
  | { readonly type: 'edit'; readonly edit: Uint8Array }
  /** `taken` counts this editor's edits that the status covers. */
  | { readonly type: 'status'; readonly status: NoteStatus; readonly taken: number }
  | { readonly type: 'company'; readonly others: readonly Presence[] }
  | { readonly type: 'closed'; readonly problem: string | undefined }
  | 'cancel'
  | 'abort';
