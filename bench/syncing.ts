/** Two browsers on one machine, over WebRTC. */

import assert from 'node:assert/strict';
import { join } from 'node:path';
import { expect } from '@playwright/test';
import { connectPages, timeRoundTrip, timeSending } from './data-channel.ts';
import { inBrowsers, inScratch, started } from './new-profile.ts';
import { clock, rowShows, timeFirstSync } from './page-clock.ts';
import { checkSame, MIB, writeRandom } from './random-files.ts';
import { alternate } from './rounds.ts';

const BULK_BYTES = 256 * MIB;

export const syncBulk = {
  name: 'sync-bulk',
  against: 'a bare data channel',
  target: 1 / 0.85,

  measure: () =>
    inScratch((scratch) => {
      const path = writeRandom(join(scratch, 'bulk.bin'), BULK_BYTES);

      async function ours([first, second]) {
        await started(first);
        await first.whileAdding(() => first.page.getByLabel('Add files').setInputFiles(path));
        const milliseconds = await timeFirstSync(first, second);

        await first.close();
        checkSame(path, (await second.download('bulk.bin')).path);
        return milliseconds;
      }

      const bare = (pair) => connectPages(pair).then(() => timeSending(pair, BULK_BYTES));
      return alternate(
        3,
        () => inBrowsers(2, ours),
        () => inBrowsers(2, bare),
      );
    }),
};

const TIME_DURABLE_WRITE = `(async () => {
  const opening = Object.assign(indexedDB.open('floor'), { onupgradeneeded: () => opening.result.createObjectStore('rows') });
  await new Promise((resolve) => (opening.onsuccess = resolve));

  const start = performance.now();
  const transaction = opening.result.transaction('rows', 'readwrite', { durability: 'strict' });
  transaction.objectStore('rows').put(new Uint8Array(1000), start);
  await new Promise((resolve) => (transaction.oncomplete = resolve));
  return performance.now() - start;
})()`;

/** In the page, so that the driver takes no time from either browser. */
const pick = (name) => `{
  const transfer = new DataTransfer();
  transfer.items.add(new File(['${name}'.repeat(100)], '${name}'));
  const input = document.querySelector('input[type=file]:not([webkitdirectory])');
  input.files = transfer.files;
  input.dispatchEvent(new Event('change', { bubbles: true }));
}`;

export const syncLatency = {
  name: 'sync-latency',
  against: '10 durable writes and round trips, or 100 ms',
  target: 1,

  measure: () =>
    inBrowsers(2, async (pair) => {
      const [first, second] = pair;
      await timeFirstSync(await started(first), second);
      await connectPages(pair);
      let count = 0;

      async function ours() {
        const name = `${String(99 - count++)}.txt`;
        const { milliseconds } = await clock({ from: [first, 'change'], until: [second, rowShows(name)] }, () =>
          first.page.evaluate(pick(name)),
        );
        await expect(first.status).toHaveText('On 2 devices');
        assert.equal(await second.textOf(name), name.repeat(100));
        await second.page.keyboard.press('Escape');
        await first.dismissToasts();
        return milliseconds;
      }

      const floor = async () => (await first.page.evaluate(TIME_DURABLE_WRITE)) + (await timeRoundTrip(pair));
      const times = await alternate(15, ours, floor);
      return { ...times, theirs: Math.max(100, 10 * times.theirs) };
    }),
};
