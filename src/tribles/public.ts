/** The `holdfast/tribles` entry point. */

export { HoldfastError } from '../errors/index.ts';
export { type Binding, Variable } from './binding.ts';
export type { Constraint } from './constraint.ts';
export { type Codec, Encoding } from './encoding.ts';
export { type BlobStore, encodings, type Interval } from './encodings.ts';
export { type Attribute, attribute, type Entity, entities, trible } from './entities.ts';
export { exists, find } from './find.ts';
export { type Id, newId } from './id.ts';
export { and, not, or } from './logic.ts';
export { pattern } from './pattern.ts';
export { constant, valueInRange, valueRange } from './ranges.ts';
export type { Order } from './segment.ts';
export { TribleSet } from './trible-set.ts';
