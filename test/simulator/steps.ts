/** A history is plain data, so that it can be shrunk. Numbers pick among whatever exists when their step runs. */

import fc from 'fast-check';

/** Few, so that they collide. Two differ only in case, and two only in Unicode form. */
const NAMES = ['a', 'a', 'b', 'b', 'c.txt', 'A', '\u00e9', 'e\u0301'];

export const pick = fc.nat(63);
/** Devices that keep to a few items meet in conflicts more often. */
const favourite = fc.oneof(fc.constant(0), pick);
const target = fc.record({ folder: favourite, name: fc.constantFrom(...NAMES) });
export const kind = (type, weight, fields = {}) => ({
  weight,
  arbitrary: fc.record({ type: fc.constant(type), ...fields }),
});

const edit = fc.oneof(
  kind('write', 5, {
    target,
    isShared: fc.oneof({ weight: 4, arbitrary: fc.constant(false) }, fc.constant(true)),
    isLong: fc.boolean(),
  }),
  kind('overwrite', 7, { item: favourite }),
  kind('mkdir', 3, { target }),
  kind('remove', 4, { item: pick }),
  kind('rename', 3, { item: pick, target, overwrite: fc.boolean() }),
  kind('nest', 4, { item: pick, into: pick }),
  kind('copy', 1, { item: pick, target }),
);

const step = fc.oneof(
  kind('edit', 24, { edit }),
  kind('addSameFolder', 1),
  kind('resolve', 4, {
    item: pick,
    resolver: fc.constantFrom('keep-both', 'latest', 'mine', 'theirs', 'side', 'content'),
  }),
  kind('untrash', 2, { item: pick }),
  kind('undo', 2, { version: favourite }),
  kind('restore', 2, { version: pick, item: pick }),
  kind('branch', 3, { name: fc.constantFrom('main', 'x', 'x', 'y') }),
  kind('mergeBranch', 3, { item: pick }),
  kind('deleteBranch', 1, { item: pick }),
  kind('revert', 2, { version: favourite }),
  kind('cherryPick', 2, { version: pick }),
  kind('beginBatch', 1, { edits: fc.array(edit, { minLength: 1, maxLength: 3 }) }),
  kind('openHandle', 1, { item: pick }),
  kind('finish', 2),
  kind('sync', 10, { peer: pick }),
  kind('cutSync', 2, { peer: pick, at: fc.nat(9000) }),
  kind('partition', 1, { sides: pick }),
  kind('restart', 1),
  kind('backUp', 1),
  kind('clone', 1),
  kind('rollBack', 1),
  kind('skewClock', 1, { days: fc.integer({ min: -20_000, max: 20_000 }) }),
);

export const histories = fc.record({
  devices: fc.constantFrom(2, 2, 2, 3, 3, 3, 4, 4, 5, 6),
  /** Whether all start from one tree, or each from nothing. */
  startsShared: fc.oneof(fc.constant(false), { weight: 3, arbitrary: fc.constant(true) }),
  steps: fc.array(fc.tuple(pick, step), { maxLength: 40, size: 'max' }),
  /** Seeds every key, id and stamp, and with them the outcome of every tie. */
  entropy: fc.noShrink(fc.nat()),
});
