import { expect, test } from 'vitest';
import { Pace } from '../../src/app/state/pace.ts';

const at = (bytes) => ({ bytes, totalBytes: 1000e6, files: 0, totalFiles: 0 });

test('the time left follows the recent speed, and starts again when an import does', () => {
  const pace = new Pace();
  for (let second = 0; second <= 60; second++) {
    pace.note(at(second <= 40 ? second * 10e6 : 400e6 + (second - 40) * 1e6), second * 1000);
  }

  expect(pace.estimate).toEqual({ bytesPerSecond: 1e6, secondsLeft: expect.closeTo(580) });
  pace.note(at(0), 61_000);
  expect(pace.estimate).toBeUndefined();
  pace.note(at(30e6), 91_000);
  expect(pace.estimate.bytesPerSecond).toBe(1e6);
});
