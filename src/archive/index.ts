/** Files leaving a vault for a place with stricter rules. */

export { zipOf, zipOfWrites } from './zip.ts';
