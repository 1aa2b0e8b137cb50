import fc from 'fast-check';
import { kind, pick } from '../steps.ts';

const name = fc.constantFrom('/a', '/b', '/c', '/d/a', '/d/b');
const rule = fc.constantFrom(null, { versions: 1 }, { versions: 1 }, { versions: 2 }, { days: 3 });

const step = fc.oneof(
  kind('write', 12, { name, size: fc.constantFrom(10, 100, 100, 100, 40_000), again: fc.option(pick, { freq: 2 }) }),
  kind('remove', 6, { item: pick }),
  kind('rename', 4, { item: pick, name }),
  kind('copy', 2, { item: pick, name }),
  kind('restore', 3, { version: pick }),
  kind('untrash', 2, { item: pick }),
  kind('tag', 1, { version: pick }),
  kind('branch', 2, { name: fc.constantFrom('main', 'x', 'y'), version: pick }),
  kind('merge', 1, { item: pick }),
  kind('link', 1, { item: pick }),
  kind('beginBatch', 1, { name, again: pick }),
  kind('finish', 2),
  kind('cleanUp', 8, { rule, emptyTrash: fc.boolean(), erase: fc.option(pick, { freq: 2 }) }),
  kind('regret', 2, { item: pick, isInBatch: fc.boolean() }),
  kind('sync', 9, { peer: pick }),
  kind('cutSync', 2, { peer: pick, at: fc.nat(9000) }),
  kind('mirror', 3),
  kind('restart', 1),
  kind('clone', 1),
);

export const cleanUpHistories = fc.record({
  /** Whether the last device is offline from start to end. */
  isOneAway: fc.boolean(),
  steps: fc.array(fc.tuple(pick, step), { maxLength: 35, size: 'max' }),
  entropy: fc.noShrink(fc.nat()),
});
