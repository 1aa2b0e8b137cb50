import { randomBytes } from 'node:crypto';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from '@playwright/test';
import { TOKEN, test, writeTree } from './harness.ts';
import { disguises } from './inspection.ts';

test('the server carries changes between devices that are never open together, and outlives them', async ({
  server,
  launch,
}) => {
  const laptop = await (await launch(server.url)).getStarted('Secret laptop');
  await laptop.add({ 'secret-first.txt': 'the secret of the first' });
  const words = await laptop.readWords();
  const phone = await launch();
  await laptop.admit(phone, 'Phone');
  await laptop.keepOnServer();
  await expect(phone.status).toHaveText('On 2 devices and 1 mirror');
  await phone.close();

  const large = randomBytes(6_000_000);
  await laptop.add({ 'secret-large.bin': large });
  await expect(laptop.status).toHaveText('On 1 device and 1 mirror');
  await laptop.close();

  await phone.launch(server.url);
  await phone.unlock();
  expect((await phone.download('secret-large.bin')).read().equals(large)).toBe(true);

  await server.stop();
  await phone.add({ 'secret-last.txt': 'the secret of the last' });
  await phone.button('Sync problem').click();
  await expect(phone.mirrors).toContainText('cannot be reached');
  await server.start();
  await phone.button('Sync now').click();
  await expect(phone.mirrors).toContainText('Up to date');

  const [pack] = readdirSync(server.data, { recursive: true }).filter((path) => /packs.{3}\w{32}$/.test(path));
  writeFileSync(join(server.data, pack), readFileSync(join(server.data, pack)).reverse());
  await phone.button('Check').click();
  await expect(phone.page.getByText('was missing or damaged, and was sent again')).toBeVisible();
  await phone.close();

  const stored = readdirSync(server.data, { recursive: true, withFileTypes: true })
    .map((entry) => entry.name + (entry.isFile() ? readFileSync(join(entry.parentPath, entry.name), 'latin1') : ''))
    .join();
  expect(stored.length).toBeGreaterThan(large.length);
  expect(
    ['secret-', 'the secret of the', 'Secret laptop'].flatMap(disguises).filter((each) => stored.includes(each)),
  ).toEqual([]);

  const fresh = await (await launch(server.url)).recover(words, 'The server, or another device');
  expect(await fresh.textOf('secret-last.txt')).toBe('the secret of the last');
  expect((await fresh.download('secret-large.bin')).read().equals(large)).toBe(true);

  await fresh.goTo('Devices');
  await fresh.mirrors.getByRole('button', { name: 'Remove' }).click();
  await fresh.dialog.getByRole('button', { name: 'Remove' }).click();
  await expect(fresh.mirrors).toHaveCount(0);
});

test('a server elsewhere needs its token, and a device with files on demand frees only what is confirmed', async ({
  server,
  launch,
  scratch,
}) => {
  const [kept, freed] = [randomBytes(300_000), randomBytes(5_000_000)];
  const laptop = await (await launch(server.url)).getStarted('Laptop');
  await laptop.addFolder(writeTree(join(scratch, 'Trip'), { 'kept.bin': kept }));
  await laptop.add({ 'freed.bin': freed });

  await laptop.goTo('Settings');
  await laptop.page.getByLabel('Fetch files only when they are opened').click();
  await laptop.button('Free up space').click();
  await expect(laptop.page.getByText(/^Freed 0 \w+\. 5[.\d]* MB stays/)).toBeVisible();

  // To the browser this is another site, so the server does not trust it.
  await laptop.startAddingMirror('A Holdfast server');
  await laptop.fill({ Address: server.url.replace('localhost', '127.0.0.1'), Token: 'a wrong one' });
  await laptop.button('Test and add').click();
  await expect(laptop.alert).toContainText('token');
  await laptop.fill({ Token: TOKEN });
  await laptop.button('Test and add').click();
  await expect(laptop.mirrors).toContainText('Up to date');

  await laptop.goTo('Files');
  await laptop.select('Trip');
  await laptop.button('Keep offline').click();
  await laptop.goTo('Settings');
  await expect(laptop.page.getByRole('list', { name: 'Kept for offline use' })).toContainText('/Trip');
  await laptop.button('Free up space').click();
  await expect(laptop.page.getByText(/^Freed 5[.\d]* MB\.$/)).toBeVisible();

  await laptop.readyOffline();
  await server.stop();
  await laptop.goTo('Files');
  await laptop.select('freed.bin');
  await laptop.button('Download').click();
  await expect(laptop.page.getByText(/not here/)).toBeVisible();
  await laptop.open('Trip');
  expect((await laptop.download('kept.bin')).read().equals(kept)).toBe(true);

  await server.start();
  await laptop.page.goBack();
  expect((await laptop.download('freed.bin')).read().equals(freed)).toBe(true);
});

test('a vault file brings a vault to a blank profile, merges by hand, and says what a cut one lacks', async ({
  server,
  launch,
  scratch,
}) => {
  const large = randomBytes(2_000_000);
  const laptop = await (await launch(server.url)).getStarted('Laptop');
  await laptop.add({ 'note.txt': 'note' });
  await laptop.add({ 'large.bin': large });
  const words = await laptop.readWords();

  await laptop.goTo('Devices');
  const file = await laptop.saved(() => laptop.button('Save as a file').click());
  expect(file.name).toBe('My files.holdfast');
  const [whole, cut] = [join(scratch, 'whole'), join(scratch, 'cut')];
  writeFileSync(whole, file.read());
  writeFileSync(cut, file.read().subarray(0, -500_000));
  await laptop.close();

  const fresh = await launch(server.url);
  await fresh.recover(words, 'A vault file', () => fresh.page.getByLabel('Vault file').setInputFiles(cut));
  await expect(fresh.dialog).toContainText('Still missing: 1 current file');
  await expect(fresh.dialog).toContainText('large.bin');
  await fresh.button('OK').click();
  expect(await fresh.textOf('note.txt')).toBe('note');
  await fresh.add({ 'new.txt': 'new' });

  await fresh.button('Open a vault file').click();
  await fresh.dialog.getByLabel('Vault file').setInputFiles('package.json');
  await fresh.dialog.getByRole('button', { name: 'Open', exact: true }).click();
  await expect(fresh.alert).toContainText('not a');
  await fresh.dialog.getByLabel('Vault file').setInputFiles(whole);
  await fresh.dialog.getByRole('button', { name: 'Open', exact: true }).click();
  await expect(fresh.dialog).toHaveCount(0);
  await expect(fresh.names).toHaveText(['large.bin', 'new.txt', 'note.txt']);
  expect((await fresh.download('large.bin')).read().equals(large)).toBe(true);
});

test('a folder is kept up to date across restarts, and brings the vault to a blank profile', async ({
  server,
  launch,
}) => {
  // No test can click in the system's picker, so it gives a folder of the browser's own, with these files in it.
  async function withStick(profile, files = {}) {
    await profile.page.addInitScript((contents) => {
      window.showDirectoryPicker = async () => {
        const stick = await (await navigator.storage.getDirectory()).getDirectoryHandle('Stick', { create: true });
        for (const [path, bytes] of Object.entries(contents)) {
          let handle = stick;
          for (const name of path.split('/').slice(0, -1)) {
            handle = await handle.getDirectoryHandle(name, { create: true });
          }

          const file = await handle.getFileHandle(path.split('/').at(-1), { create: true });
          await new Blob([Uint8Array.from(bytes)]).stream().pipeTo(await file.createWritable());
        }

        return stick;
      };
    }, files);
    await profile.page.goto(server.url);
    return profile;
  }

  const laptop = await (await withStick(await launch())).getStarted('Laptop');
  const words = await laptop.readWords();
  await laptop.startAddingMirror('A folder');
  await laptop.button('Choose a folder').click();
  await expect(laptop.dialog).toContainText('Stick');
  await laptop.button('Add').click();
  await expect(laptop.mirrors).toContainText(/Stick.*This device only.*Up to date/);

  await laptop.page.reload();
  await laptop.unlock();
  await laptop.goTo('Files');
  await laptop.add({ 'later.txt': 'later' });
  await expect(laptop.status).toHaveText('On 1 device and 1 mirror');

  const files = await laptop.page.evaluate(async () => {
    const all = {};
    async function read(handle, path) {
      for await (const [name, each] of handle) {
        await (each.getFile
          ? each.getFile().then(async (file) => (all[path + name] = [...new Uint8Array(await file.arrayBuffer())]))
          : read(each, `${path}${name}/`));
      }
    }

    await read(await window.showDirectoryPicker(), '');
    return all;
  });
  await laptop.close();

  const fresh = await withStick(await launch(), { ...files, 'vaults/.DS_Store': [0] });
  await fresh.recover(words, 'A folder', async () => {
    await fresh.button('Choose a folder').click();
    await expect(fresh.page.getByText('Stick')).toBeVisible();
  });
  expect(await fresh.textOf('later.txt')).toBe('later');
});

test('a device that is added by its card gets the vault from the server, with no member online', async ({
  server,
  launch,
}) => {
  const phone = await (await launch(server.url)).getStarted('Phone');
  await phone.goTo('Devices');
  await phone.button('Show my card').click();
  const card = await phone.dialog.getByLabel('Card', { exact: true }).inputValue();
  await phone.close();

  const laptop = await (await launch(server.url)).getStarted('Laptop');
  await laptop.add({ 'note.txt': 'note' });
  await laptop.goTo('Devices');
  await laptop.button('Add by card').click();
  await laptop.dialog.getByLabel('Card', { exact: true }).fill(card);
  await laptop.button('Add').click();
  const link = await laptop.dialog.getByLabel('Vault link').inputValue();
  await laptop.button('Done').click();
  await laptop.keepOnServer();
  await laptop.close();

  await phone.launch(link);
  await phone.unlock();
  await phone.button('Join').click();
  expect(await phone.textOf('note.txt')).toBe('note');
});
