/** Putting files into a folder where their names may be taken: adding them, moving them and copying them. */

export { type Added, addPlaced } from './add.ts';
export type { ClashChoice } from './clash.ts';
export { findClashes, type Relocation, relocate } from './relocate.ts';
