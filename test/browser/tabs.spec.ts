import { appendFileSync, cpSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from '@playwright/test';
import { noise, sum } from '../support/devices.ts';
import { APP_FOLDER, test, writeTree } from './harness.ts';

/** Takes a few seconds to add, and little room. */
function slowFile(scratch) {
  const path = join(writeTree(scratch, { 'slow.bin': '' }), 'slow.bin');
  truncateSync(path, 600_000_000);
  return path;
}

async function startAdding(tab, path) {
  await tab.page.getByLabel('Add files').setInputFiles(path);
  await expect(tab.page.locator('.import')).toContainText('of 600 MB');
}

/** One for each time that the storage was taken from a tab that still had it. */
function fenceCount() {
  return new Promise((resolve) => {
    indexedDB.open('holdfast').onsuccess = ({ target: { result } }) => {
      result.transaction('fences').objectStore('fences').count().onsuccess = ({ target }) => resolve(target.result);
      result.close();
    };
  });
}

async function expectIntact(tab) {
  await tab.goTo('Settings');
  await tab.button('Check this vault').click();
  await expect(tab.page.getByText('Everything is intact.')).toBeVisible();
  await expect(tab.page.getByText(/restored from a backup/)).toHaveCount(0);
  await tab.goTo('Files');
}

test('tabs work at once, and closing the one that holds the storage loses nothing', async ({
  server,
  launch,
  scratch,
}) => {
  const [first, phone] = await Promise.all([launch(server.url), launch()]);
  const second = await first.newTab(server.url);
  await expect(second.button('Get started')).toBeVisible();
  await first.getStarted('Laptop');

  await second.add({ 'large.bin': noise(3_000_000) });
  await expect(first.names).toHaveText(['large.bin']);
  expect(sum((await second.download('large.bin')).read())).toBe(sum(noise(3_000_000)));
  await second.admit(phone, 'Phone');
  await expect(second.status).toHaveText('On 2 devices');

  const third = await first.newTab(server.url);
  await third.newNote('Note.txt');
  await third.page.keyboard.type('before');
  await first.openFile('Note.txt');
  await first.expectText('before');

  await startAdding(second, slowFile(scratch));
  await first.page.close();
  await third.page.keyboard.type(' after');

  await expect(second.page.getByText('Added 1 file.')).toBeVisible();
  await third.button('Back to the folder').click();
  await expect(phone.row('Note.txt')).toContainText('12 bytes');
  await expect(phone.names).toHaveText(['large.bin', 'Note.txt', 'slow.bin']);
  expect(await third.textOf('Note.txt')).toBe('before after');

  await third.button('Lock').click();
  await expect(second.button('Unlock')).toBeVisible();
  await third.unlock();
  await expect(second.row('slow.bin')).toBeVisible();
  first.page = second.page;
});

test('a frozen tab is taken over from, and harms nothing when it wakes in the middle of a write', async ({
  server,
  launch,
  scratch,
}) => {
  const first = await (await launch(server.url)).getStarted('Laptop');
  await first.add({ 'large.bin': noise(3_000_000) });
  const second = await first.newTab(server.url);
  await expect(second.names).toHaveText(['large.bin']);

  // Reading leaves the first tab with the file's one handle.
  await first.download('large.bin');
  await startAdding(first, slowFile(scratch));
  const wake = await first.freeze();

  await second.add({ 'meanwhile.txt': 'written while the holder slept' });
  expect(sum((await second.download('large.bin')).read())).toBe(sum(noise(3_000_000)));
  await expect(second.names).toHaveText(['large.bin', 'meanwhile.txt']);

  expect(await second.page.evaluate(fenceCount)).toBe(1);
  await wake();
  for (const tab of [first, second]) {
    await expect(tab.names).toHaveText(['large.bin', 'meanwhile.txt', 'slow.bin']);
  }

  await second.page.close();
  await expectIntact(first);
});

test('an update asks first, lets an import in another tab finish, and reloads every tab', async ({
  server,
  launch,
  scratch,
}) => {
  const first = await (await launch(server.url)).getStarted('Laptop');
  await first.readyOffline();
  const second = await first.newTab(server.url);

  const newer = join(scratch, 'newer');
  cpSync(APP_FOLDER, newer, { recursive: true });
  appendFileSync(join(newer, 'service-worker.js'), '\n// newer');
  await server.stop();
  await server.start(newer);
  await first.page.evaluate(async () => void (await navigator.serviceWorker.ready).update());
  await expect(second.button('Update')).toBeVisible();

  await first.newNote('Note.txt');
  await startAdding(second, slowFile(scratch));
  await first.page.keyboard.type('typed');
  await first.button('Update').click();

  await expect(second.button('Unlock')).toBeVisible();
  await first.unlock();
  await expect(second.names).toHaveText(['Note.txt', 'slow.bin']);
  expect(await second.textOf('Note.txt')).toBe('typed');
  expect(await first.page.evaluate(async () => (await navigator.serviceWorker.ready).waiting)).toBeNull();
});
