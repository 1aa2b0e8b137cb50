/** Text files: telling their encoding, showing how they differ, and merging edits of them, by line or as they are typed. And file names that any disk takes. */

export { decodeStart, decodeText, type TextEncoding } from './encoding.ts';
export { type Excerpt, excerptsOf } from './excerpts.ts';
export { chooseFrom, type MergePart, mergeTexts, type TextMerge } from './merge.ts';
export { applyState, contentOf, hasEdits, noteFrom, startingState, stateOf } from './note-state.ts';
export { foldedName, nameWithin, numbered, SafeNames, safeName } from './safe-names.ts';
