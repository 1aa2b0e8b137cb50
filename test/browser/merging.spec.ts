import { cpSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from '@playwright/test';
import { noise, sum } from '../support/devices.ts';
import { test, writeTree } from './harness.ts';

async function pair({ server, launch }, files) {
  const laptop = await (await launch(server.url)).getStarted('Laptop');
  const phone = await launch();
  await laptop.add(files);
  await laptop.admit(phone, 'Phone');
  await expect(phone.status).toHaveText('On 2 devices');
  return { laptop, phone };
}

/** A locked device is as good as away. */
async function lock(profile) {
  await profile.button('Lock').click();
  await expect(profile.button('Unlock')).toBeVisible();
}

const section = (profile, name) =>
  profile.page.getByRole('navigation', { name: 'Sections' }).getByRole('button', { name });

test('conflicts are shown side by side, and end by keeping both, keeping one, or merging', async ({
  server,
  launch,
}) => {
  const base = 'milk\neggs\nbread\n';
  const { laptop, phone } = await pair(
    { server, launch },
    { 'clean.txt': base, 'overlap.txt': base, 'one.bin': noise(90), 'both.txt': base },
  );

  await lock(phone);
  await laptop.add({
    'clean.txt': 'oat milk\neggs\nbread\n',
    'overlap.txt': 'milk\n6 eggs\nbread\n',
    'one.bin': noise(90, 'L'),
    'both.txt': 'L',
  });
  await lock(laptop);
  await phone.unlock();
  await phone.add({
    'clean.txt': 'milk\neggs\nbread\ntea\n',
    'overlap.txt': 'milk\n12 eggs\nbread\n',
    'one.bin': noise(90, 'P'),
    'both.txt': 'P',
  });
  await laptop.unlock();

  for (const profile of [laptop, phone]) {
    await expect(section(profile, 'Conflicts')).toHaveText('Conflicts4');
    await expect(profile.page.getByRole('row').getByText('Conflict', { exact: true })).toHaveCount(8);
  }

  await section(laptop, 'Conflicts').click();
  const card = (name) => laptop.page.getByRole('region', { name });
  const side = (name, device) => card(name).getByRole('article', { name: device });
  await expect(side('clean.txt', 'Laptop')).toContainText(/This device.*\d{4}, \d+:\d\d.*20 bytes/);
  await expect(side('clean.txt', 'Phone').locator('mark')).toHaveText(['milk', 'tea']);
  await expect(card('one.bin').getByRole('button', { name: 'Merge text' })).toHaveCount(0);
  await laptop.expectAccessible();

  await card('clean.txt').getByRole('button', { name: 'Merge text' }).click();
  await expect(laptop.page.getByRole('dialog')).toContainText('do not overlap');
  await laptop.button('Save merged text').click();

  await card('overlap.txt').getByRole('button', { name: 'Merge text' }).click();
  await laptop.page.getByRole('checkbox', { name: 'Laptop' }).uncheck();
  await laptop.expectAccessible();
  await laptop.button('Save merged text').click();
  await expect(card('overlap.txt')).toHaveCount(0);

  await laptop.dismissToasts();
  await side('one.bin', 'Phone').getByRole('button', { name: 'Keep this one' }).click();
  await card('both.txt').getByRole('button', { name: 'Keep both' }).click();
  await expect(laptop.page.getByText('No conflicts')).toBeVisible();

  await expect(section(phone, 'Conflicts')).toHaveCount(0);
  await expect(phone.names).toHaveText([
    /^both \(conflict, (Laptop|Phone)\)\.txt$/,
    'both.txt',
    'clean.txt',
    'one.bin',
    'overlap.txt',
  ]);
  expect(await phone.textOf('clean.txt')).toBe('oat milk\neggs\nbread\ntea\n');
  expect(await phone.textOf('overlap.txt')).toBe('milk\n12 eggs\nbread\n');
  expect(sum((await phone.download('one.bin')).read())).toBe(sum(noise(90, 'P')));
});

test('activity can be undone, the trash restored, and any version browsed and restored', async ({
  server,
  launch,
  scratch,
}) => {
  const laptop = await (await launch(server.url)).getStarted('Laptop');
  await laptop.addFolder(writeTree(join(scratch, 'Tax'), { 'a.txt': 'first a', 'b.txt': 'first b' }));
  await laptop.add({ 'note.txt': 'first note' });
  await laptop.add({ 'note.txt': 'second note' });
  await laptop.open('Tax');
  await laptop.select('a.txt');
  await laptop.button('Delete').click();
  await laptop.add({ 'b.txt': 'second b' });

  await section(laptop, 'Trash').click();
  await expect(laptop.page.locator('.card-list > li')).toHaveText([/a\.txt7 bytes · was in TaxDeleted on Laptop/]);
  await laptop.button('Restore').click();
  await expect(laptop.page.getByText('The trash is empty')).toBeVisible();

  await section(laptop, 'Activity').click();
  const lines = laptop.page.locator('.card-list > li');
  await expect(lines).toHaveText([
    /restored .*a\.txt/,
    /edited .*b\.txt/,
    /deleted .*a\.txt.* from .*Tax/,
    /edited .*note/,
    /added .*note/,
    /Laptop added the folder .*Tax.* with 2 files/,
  ]);
  await lines
    .filter({ hasText: /edited .*note/ })
    .getByRole('button', { name: 'Undo' })
    .click();
  await expect(lines).toHaveCount(7);

  async function browseTheStart() {
    await laptop.dismissToasts();
    await section(laptop, 'Activity').click();
    await lines.last().getByRole('button', { name: 'Browse' }).click();
    await expect(laptop.names).toHaveText(['Tax']);
  }

  await browseTheStart();
  await expect(laptop.page.getByLabel('Add files')).toHaveCount(0);
  await laptop.open('Tax');
  expect(await laptop.textOf('b.txt')).toBe('first b');
  await laptop.button('Restore').click();
  await expect(laptop.button('Back to now')).toHaveCount(0);
  expect(await laptop.textOf('b.txt')).toBe('first b');
  await laptop.add({ 'c.txt': 'a newcomer' });

  await browseTheStart();
  await laptop.select('Tax');
  await laptop.button('Restore').click();
  expect(await laptop.textOf('note.txt')).toBe('first note');
  await laptop.open('Tax');
  await expect(laptop.names).toHaveText(['a.txt', 'b.txt']);

  await browseTheStart();
  await laptop.button('Restore everything').click();
  await expect(laptop.button('Back to now')).toHaveCount(0);
  await expect(laptop.names).toHaveText(['Tax']);
  await laptop.button('Undo').click();
  await expect(laptop.names).toHaveText(['Tax', 'note.txt']);
});

test('many deletions on another device are announced, and one click brings them back', async ({ server, launch }) => {
  const { laptop, phone } = await pair(
    { server, launch },
    Object.fromEntries(Array.from({ length: 12 }, (_, index) => [`photo ${index}.jpg`, `${index}`])),
  );

  await laptop.page.getByRole('grid').press('Control+a');
  await laptop.button('Delete').click();
  await expect(phone.page.locator('.banner')).toContainText(/Laptop.* deleted 12 files/);
  await expect(laptop.button('Bring them back')).toHaveCount(0);

  await phone.button('Bring them back').click();
  await expect(laptop.names).toHaveCount(12);
  await expect(phone.page.locator('.banner')).toHaveCount(0);
});

test('a profile restored from an old copy loses nothing, and is reported', async ({ server, launch, scratch }) => {
  const { laptop, phone } = await pair({ server, launch }, { 'start.txt': '0' });
  const backup = join(scratch, 'backup');
  const start = async () => (await phone.launch(server.url)).unlock();

  await phone.add({ 'before the backup.txt': '1' });
  await phone.close();
  cpSync(phone.folder, backup, { recursive: true });

  await start();
  await phone.add({ 'after the backup.txt': '2' });
  await expect(phone.status).toHaveText('On 2 devices');
  await phone.close();
  await lock(laptop);

  rmSync(phone.folder, { recursive: true });
  cpSync(backup, phone.folder, { recursive: true });
  await start();
  await phone.add({ 'after the restore.txt': '3' });
  await laptop.unlock();

  for (const profile of [laptop, phone]) {
    await expect(profile.names).toHaveText([
      'after the backup.txt',
      'after the restore.txt',
      'before the backup.txt',
      'start.txt',
    ]);
    await expect(profile.page.locator('.banner.warning')).toContainText(/Phone.* restored from a backup/);
  }
});
