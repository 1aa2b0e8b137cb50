import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

export function collectGarbage() {
  setFlagsFromString('--expose-gc');
  runInNewContext('gc')();
}

export function median(values) {
  return values.toSorted((left, right) => left - right)[values.length >> 1];
}

/** Takes turns, so that a noisy minute falls on both. Gives the two medians, and every sample. */
export async function alternate(rounds, measureOurs, measureTheirs) {
  const samples = { ours: [], theirs: [] };

  for (let round = 0; round < rounds; round++) {
    samples.theirs.push(await measureTheirs());
    samples.ours.push(await measureOurs());
  }

  return mediansOf(samples.ours, samples.theirs);
}

/** The milliseconds that `work` takes. Its result is checked once the clock has stopped. */
export async function timed(work, check) {
  const start = performance.now();
  const result = await work();
  const milliseconds = performance.now() - start;

  check(result);
  return milliseconds;
}

/** For several rows from one measurement, which gives an object with a part for each. It is made at most once. */
export function shared(measure) {
  let measured;

  return (part) => async () => {
    measured ??= measure();
    return (await measured)[part];
  };
}

export function mediansOf(ours, theirs) {
  return { ours: median(ours), theirs: median(theirs), samples: { ours, theirs } };
}
