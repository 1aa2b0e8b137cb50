/** Files leaving a vault for a place with stricter rules. */

export { safeName } from './safe-names.ts';
export { zipOf, zipOfWrites } from './zip.ts';
