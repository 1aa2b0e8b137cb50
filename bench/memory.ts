/** One file is added in a browser, synced to a second, and downloaded there. The same two then sync edits of it. */

import { randomInt } from 'node:crypto';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from '@playwright/test';
import { memoryOf, withPeaks } from './browser-memory.ts';
import { inBrowsers, started } from './new-profile.ts';
import { bytesSentBy, noteTasks, takeLongestTask, timeAdding, timeFirstSync } from './page-clock.ts';
import { checkSame, GIB, writeRandom } from './random-files.ts';
import { median, shared } from './rounds.ts';

const LIMITS = { megabytes: 400, kilobytes: 400 };
const EDITS = 5;

/** Gives the most that either browser takes above idle, which is the first screen: a first run leaves garbage for a while. */
function journey(bytes, afterwards) {
  return inBrowsers(2, async ([first, second], scratch) => {
    const path = writeRandom(join(scratch, 'big.bin'), bytes);
    await started(first);
    const idle = memoryOf(second);
    const stages = {};

    async function stage(name, work) {
      const { result, peaks } = await withPeaks([first, second], work);
      stages[name] = peaks.map((peak) => peak - idle);
      return result;
    }

    await stage('add', () => timeAdding(first, 'Add files', path));
    await stage('sync', () => timeFirstSync(first, second));

    const since = Date.now();
    const { path: saved } = await stage('download', () => second.download('big.bin'));
    await noteTasks([second], since);
    checkSame(path, saved);
    rmSync(saved);

    return {
      idle,
      stages,
      above: Math.max(...Object.values(stages).flat()),
      longestTask: takeLongestTask(),
      more: await afterwards?.(first, second, path),
    };
  });
}

async function syncEdits(first, second, path) {
  const [samples, since] = [[], Date.now()];

  for (let edit = 0; edit < EDITS; edit++) {
    const before = await bytesSentBy(first, second);
    writeRandom(path, GIB, randomInt(GIB));
    await first.whileAdding(() => first.page.getByLabel('Add files').setInputFiles(path));
    await expect(first.status).toHaveText('On 2 devices');
    samples.push(((await bytesSentBy(first, second)) - before) / 1000);
  }

  await noteTasks([first, second], since);
  await first.close();
  checkSame(path, (await second.download('big.bin')).path);
  return { ours: median(samples), theirs: LIMITS.kilobytes, samples, longestTask: takeLongestTask() };
}

const small = shared(async () => {
  const rounds = [await journey(GIB, syncEdits), await journey(GIB), await journey(GIB)];
  const longestTask = Math.max(...rounds.map((round) => round.longestTask));

  return {
    delta: rounds[0].more,
    memory: {
      ours: median(rounds.map(({ above }) => above)),
      theirs: LIMITS.megabytes,
      longestTask,
      samples: rounds.map(({ idle, stages }) => ({ idle, stages })),
    },
  };
});

export const memory = { name: 'memory', against: 'the limit', unit: 'MB', target: 1, measure: small('memory') };
export const syncDelta = { name: 'sync-delta', against: 'the limit', unit: 'kB', target: 1, measure: small('delta') };

export const memoryGrowth = {
  name: 'memory-growth',
  against: 'the same with 1 GiB',
  unit: 'MB',
  target: 1.25,

  async measure() {
    const { ours: theirs } = await memory.measure();
    const { above, idle, stages, longestTask } = await journey(10 * GIB);
    return { ours: above, theirs, idle, stages, longestTask };
  },
};
