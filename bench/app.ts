import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { appendFileSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from '@playwright/test';
import { writeTree } from '../test/browser/harness.ts';
import { withPeaks } from './browser-memory.ts';
import { inNewProfile, restart } from './new-profile.ts';
import { GIB } from './random-files.ts';
import { alternate } from './rounds.ts';

/** Three rows a frame, as a fast flick does. Gives the time of each frame. */
const SCROLL = `(async () => {
  const list = document.querySelector('[role=grid]');
  const frame = () => new Promise(requestAnimationFrame);
  const times = [];
  list.scrollTop = Math.max(0, list.scrollHeight / 2 - 16200);
  await frame();

  for (let last = await frame(); times.length < 300; last += times.at(-1)) {
    list.scrollTop += 108;
    times.push((await frame()) - last);
  }

  return times;
})()`;

export const scroll = {
  name: 'scroll',
  against: 'a frame in a folder of 1,000',
  target: 1.25,

  measure: () =>
    inNewProfile(async (profile, scratch) => {
      const { page } = profile;
      const details = { slowestFrames: [], opening: [] };

      for (const count of [1000, 50_000]) {
        const files = Object.fromEntries(Array.from({ length: count }, (_, index) => [`entry ${index}.txt`, '']));
        await profile.addFolder(writeTree(join(scratch, `${count}`), files));
      }

      async function meanFrame(count) {
        const start = performance.now();
        await profile.open(`${count}`);
        await expect(page.getByRole('grid')).toHaveAttribute('aria-rowcount', `${count + 1}`, { timeout: 60_000 });
        const opened = performance.now() - start;
        const times = await page.evaluate(SCROLL);
        assert.ok(Number((await profile.names.first().textContent()).match(/\d+/)[0]) > count / 2);
        await page.goBack();

        if (count > 1000) {
          details.opening.push(opened);
          details.slowestFrames.push(Math.max(...times));
        }

        return times.reduce((sum, time) => sum + time) / times.length;
      }

      return {
        ...(await alternate(
          3,
          () => meanFrame(50_000),
          () => meanFrame(1000),
        )),
        ...details,
      };
    }),
};

/** In a new browser, so that nothing is left of the import. Info-ZIP then checks every entry. */
function peakWhileZipping(bytes) {
  return inNewProfile(async (profile, scratch) => {
    const folder = writeTree(join(scratch, 'folder'), { 'large.bin': 'start', 'small, after it.txt': 'small' });
    truncateSync(join(folder, 'large.bin'), bytes);
    appendFileSync(join(folder, 'large.bin'), 'end');
    await profile.addFolder(folder);

    await restart(profile);
    await profile.unlock();
    await expect(profile.names).toHaveText(['folder']);

    const {
      result: { path },
      peaks: [peak],
    } = await withPeaks([profile], () => profile.download('folder'));

    assert.match(execFileSync('unzip', ['-tq', path], { encoding: 'utf8' }), /^No errors detected/);
    assert.match(execFileSync('unzip', ['-l', path], { encoding: 'utf8' }), new RegExp(`${bytes + 3} .*large.bin`));
    assert.equal(execFileSync('unzip', ['-p', path, 'folder/small*'], { encoding: 'utf8' }), 'small');
    return peak;
  });
}

export const zipMemory = {
  name: 'zip-memory',
  against: 'a ZIP of 1 GiB',
  unit: 'MB',
  target: 1.25,
  measure: () =>
    alternate(
      3,
      () => peakWhileZipping(4.5 * GIB),
      () => peakWhileZipping(GIB),
    ),
};
