/** How two contents differ: texts by line and word, tables by row and cell. And which version wrote each line. */

export { type Blame, type BlamedLines, blame } from './blame.ts';
export * from './tables-and-texts.ts';
