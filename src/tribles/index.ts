/** Facts as tribles of entity, attribute and value: typed encodings, an immutable set, and queries on it. */

export { Binding } from './binding.ts';
export { SetBuilder } from './entities.ts';
export * from './public.ts';
export { Solver } from './solver.ts';
