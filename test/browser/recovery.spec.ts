import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from '@playwright/test';
import { filesUnder } from '../support/folders.ts';
import { test } from './harness.ts';

const NEW_PASSPHRASE = 'another long passphrase';

async function saveKit(profile, onSheet) {
  await profile.button('Show the words').click();
  const list = profile.page.getByRole('list', { name: 'Recovery words' }).getByRole('listitem');
  await expect(list).toHaveCount(24);
  const words = await list.allTextContents();
  await onSheet?.(words);
  await profile.button('I have saved them').click();

  await profile.button('Confirm and erase').click();
  await expect(profile.alert).toContainText('That is not word');
  for (const label of await profile.dialog.locator('label').allTextContents()) {
    await profile.dialog.getByLabel(label, { exact: true }).fill(` ${words[Number(label.slice(5)) - 1].toUpperCase()}`);
  }

  await profile.button('Confirm and erase').click();
  await expect(profile.page.getByText('The words were erased')).toBeVisible();
  return words;
}

test('the kit is printed and erased, and its words bring a vault to a blank profile and remove the lost device', async ({
  server,
  launch,
}) => {
  const laptop = await (await launch(server.url)).getStarted('Laptop');
  await laptop.add({ 'kept.txt': 'kept' });

  const words = await saveKit(laptop, async () => {
    await laptop.page.emulateMedia({ media: 'print' });
    await expect(laptop.dialog.getByText(`open ${server.url}`)).toBeVisible();
    await expect(laptop.page.getByText('kept.txt')).toBeHidden();
    await laptop.page.emulateMedia({ media: 'screen' });
  });

  const phone = await launch();
  await laptop.admit(phone, 'Phone');
  await expect(phone.status).toHaveText('On 2 devices');
  await expect(phone.button('Show the words')).toHaveCount(0);
  await phone.button('New vault').click();
  await phone.dialog.getByLabel('Name').fill('Photos');
  await phone.button('Create').click();
  await expect(phone.page.getByText('Nothing here yet')).toBeVisible();
  await phone.add({ 'photo.txt': 'photo' });
  await laptop.close();

  const fresh = await launch(server.url);
  await fresh.button('I have my recovery words').click();
  await fresh.page.getByLabel('Recovery words').fill(words.with(4, `${words[4]}qq`).join(' '));
  await fresh.fillFirstRun('New laptop', 'Recover');
  await expect(fresh.alert).toContainText(`Word 5, "${words[4]}qq", is misspelt`);
  await fresh.page.getByLabel('Recovery words').fill(words.join('\n ').toUpperCase());
  await fresh.button('Recover').click();

  const vaults = fresh.page.getByRole('navigation', { name: 'Vaults' });
  await vaults.getByText('Photos').click();
  expect(await fresh.textOf('photo.txt')).toBe('photo');
  await vaults.getByText('My files').click();
  expect(await fresh.textOf('kept.txt')).toBe('kept');

  await fresh.button('Show devices').click();
  await fresh.member('Laptop').getByRole('button', { name: 'Remove' }).click();
  await fresh.page.getByLabel('Recovery words').fill(words.join(' '));
  await fresh.dialog.getByRole('button', { name: 'Remove' }).click();
  await expect(fresh.page.getByText('1 removed device')).toBeVisible();

  await laptop.launch(server.url);
  await laptop.unlock();
  await expect(laptop.status).toHaveText('This device was removed. Changes stay on it');
  await expect(laptop.button('Show the words')).toHaveCount(0);
});

test('a passphrase is changed, a forgotten one is reset offline, and with no words the device is erased', async ({
  server,
  launch,
}) => {
  const laptop = await (await launch(server.url)).getStarted('Laptop');
  await laptop.add({ 'kept.txt': 'kept'.repeat(9), 'large.bin': crypto.getRandomValues(new Uint8Array(65_536)) });
  const words = await saveKit(laptop);

  await laptop.goTo('Settings');
  await laptop.button('Change passphrase').click();
  await laptop.page.getByLabel('Current passphrase').fill('a long passphrase');
  await laptop.page.getByLabel('New passphrase').fill('soon forgotten');
  await laptop.page.getByLabel('Repeat it').fill('soon forgotten');
  await laptop.button('Change').click();
  await laptop.button('Lock now').click();
  await laptop.unlock();
  await expect(laptop.alert).toContainText('not the passphrase');

  await laptop.readyOffline();
  await server.stop();
  await laptop.button('I forgot my passphrase').click();
  await laptop.page.getByLabel('Recovery words').fill(words.join(' '));
  await laptop.page.getByLabel('New passphrase').fill(NEW_PASSPHRASE);
  await laptop.button('Recover').click();
  await laptop.button('Lock').click();
  await laptop.unlock(NEW_PASSPHRASE);
  expect(await laptop.textOf('kept.txt')).toBe('kept'.repeat(9));

  const storedFiles = () =>
    laptop.page.evaluate(
      async () =>
        (await Array.fromAsync((await (await navigator.storage.getDirectory()).getDirectoryHandle('holdfast')).keys()))
          .length,
    );
  expect(await storedFiles()).toBe(1);

  await laptop.button('Lock').click();
  await laptop.button('I forgot my passphrase').click();
  await laptop.button('I do not have the words').click();
  await expect(laptop.button('Erase everything')).toBeDisabled();
  await laptop.dialog.getByRole('textbox').fill('erase');
  await laptop.button('Erase everything').click();
  await expect(laptop.button('Get started')).toBeVisible();
  expect(await storedFiles()).toBe(0);
  expect(await laptop.context.cookies()).toEqual([]);
});

test('an eviction is told at once, at unlocking and at the next visit, and leads to recovery', async ({
  server,
  launch,
}) => {
  const laptop = await (await launch(server.url)).getStarted('Laptop');
  await laptop.add({ 'kept.txt': 'kept' });
  const words = await laptop.readWords();
  await laptop.keepOnServer();

  const heading = laptop.page.getByRole('heading', { name: 'The browser erased Holdfast’s data' });
  const session = await laptop.context.newCDPSession(laptop.page);
  async function evict() {
    // This call of the debugger leaves storage buckets alone.
    await laptop.page.evaluate(async () => {
      for (const name of await navigator.storageBuckets.keys()) {
        await navigator.storageBuckets.delete(name);
      }
    });
    await session.send('Storage.clearDataForOrigin', {
      origin: new URL(server.url).origin,
      storageTypes: 'indexeddb,file_systems,local_storage,cache_storage,service_workers',
    });
  }

  // With no server, the page must stay: its offline copy is evicted too.
  await laptop.readyOffline();
  await server.stop();
  await evict();
  await expect(heading).toBeVisible();
  await server.start();
  await laptop.button('Recover with my recovery words').click();
  await laptop.page.getByLabel('Recovery words').fill(words);
  await laptop.fillFirstRun('Laptop again', 'Recover');
  expect(await laptop.textOf('kept.txt')).toBe('kept');

  await laptop.button('Lock').click();
  await expect(laptop.button('Unlock')).toBeVisible();
  await evict();
  await laptop.unlock();
  await expect(heading).toBeVisible();

  await laptop.page.reload();
  await expect(heading).toBeVisible();
  await laptop.button('Use an invite from another device').click();
  await expect(laptop.page.getByLabel('Invite link')).toBeVisible();
});

test('nothing is lost when the browser finds its database damaged, or the twin', async ({ server, launch }) => {
  const laptop = await (await launch(server.url)).getStarted('Laptop');
  const files = { 'small.txt': 'kept', 'large.txt': Array.from({ length: 9000 }, () => crypto.randomUUID()).join() };
  await laptop.add(files);

  for (const place of ['IndexedDB', 'WebStorage', 'IndexedDB']) {
    await laptop.close();
    const folder = join(laptop.folder, 'Default', place);
    const logs = () => filesUnder(folder).filter((path) => /indexeddb\.leveldb.\d+\.log$/.test(path));
    const [path] = logs();
    test.skip(path === undefined, 'This Chromium keeps IndexedDB in no LevelDB.');

    const log = readFileSync(path);
    writeFileSync(path, log.fill(0xff, 100, 110));
    await laptop.launch(server.url);
    await laptop.unlock();
    expect(await laptop.textOf('small.txt')).toBe('kept');

    // The browser has started a new log, whose number may differ.
    const marks = logs().map((each) => readFileSync(each).subarray(100, 110));
    expect(marks).not.toEqual([]);
    expect(marks).not.toContainEqual(log.subarray(100, 110));
  }

  expect(await laptop.textOf('large.txt')).toBe(files['large.txt']);
});

test('a device stays unlocked until it is locked, by hand or by being idle, open or closed', async ({
  server,
  launch,
}) => {
  const laptop = await launch();
  await laptop.page.clock.install();
  await laptop.page.goto(server.url);
  await laptop.getStarted('Laptop');

  const storedKey = () =>
    laptop.page.evaluate(async () => {
      const settled = (request) =>
        new Promise((resolve) => request.addEventListener('success', () => resolve(request.result)));
      const database = await settled(indexedDB.open('holdfast objects'));
      const key = await settled(database.transaction('keys').objectStore('keys').get('unlock'));
      database.close();
      return key ? `extractable: ${key.extractable}` : 'none';
    });

  async function expectLockedForGood() {
    await expect(laptop.button('Unlock')).toBeVisible();
    expect(await storedKey()).toBe('none');
    await laptop.unlock();
    await expect(laptop.status).toBeVisible();
  }

  await laptop.goTo('Settings');
  await laptop.page.getByLabel('Stay unlocked').click();
  await expect(laptop.page.getByText('This device will stay unlocked')).toBeVisible();
  expect(await storedKey()).toBe('extractable: false');
  await laptop.page.reload();
  await laptop.button('Lock').click();
  await expectLockedForGood();

  await laptop.page.reload();
  await laptop.goTo('Settings');
  await laptop.page.getByLabel('Lock when idle').selectOption('After 5 minutes');
  await expect(laptop.page.getByText('will lock after 5 minutes')).toBeVisible();
  await laptop.page.clock.fastForward('04:00');
  await laptop.goTo('Files');
  await laptop.page.clock.fastForward('04:00');
  await laptop.goTo('Trash');
  await laptop.page.clock.fastForward('05:10');
  await expectLockedForGood();

  await laptop.page.goto('about:blank');
  await laptop.page.clock.fastForward('06:00');
  await laptop.page.goto(server.url);
  await expectLockedForGood();
});
