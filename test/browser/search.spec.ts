import { join } from 'node:path';
import { expect } from '@playwright/test';
import { noise } from '../support/devices.ts';
import { test, writeTree } from './harness.ts';
import { digestsOfZip, disguises, scanOrigin } from './inspection.ts';

const FILES = {
  'Tax/Résumé.pdf': noise(1_200_000),
  'Tax/letter.txt': 'Dear all,\nthe Zanzibarese receipt is enclosed.\n会议记录在这里',
  'Photos/beach.jpg': noise(300_000, 1),
  'Photos/beach copy.jpg': noise(300_000, 1),
  'receipt.md': 'nothing else',
};

const box = ({ page }) => page.getByRole('searchbox', { name: 'Search' });
const details = ({ page }) => page.getByRole('complementary', { name: 'Details' });
const chip = ({ page }, name) => page.getByRole('group', { name: 'Filters' }).getByRole('button', { name });

async function choose(profile, name, choice) {
  await chip(profile, name).click();
  await profile.page.getByRole('menu').getByText(choice, { exact: true }).click();
}

test('files are found as one types, tagged from the results, and found by that on another device', async ({
  server,
  launch,
  scratch,
}) => {
  const [laptop, phone] = await Promise.all([
    launch(server.url),
    launch(undefined, { viewport: { width: 375, height: 700 }, hasTouch: true, isMobile: true }),
  ]);
  const { page } = await laptop.getStarted('Laptop');
  await laptop.addFolder(writeTree(join(scratch, 'All'), FILES));

  await page.keyboard.press('/');
  await expect(box(laptop)).toBeFocused();
  await laptop.expectAccessible();
  await page.keyboard.type('SUME');
  await expect(page.getByRole('row').locator('mark')).toHaveText(['sumé']);

  await box(laptop).fill('receipt');
  await expect(laptop.names).toHaveText(['receipt.md', 'letter.txt']);
  await expect(laptop.row('letter.txt')).toContainText('All › TaxDear all, the Zanzibarese receipt is enclosed.');
  await box(laptop).fill('记录');
  await expect(page.locator('.snippet mark')).toHaveText('记录');

  await box(laptop).fill('记录 size:huge');
  await expect(page.locator('.search-note mark')).toHaveText('huge');
  await expect(box(laptop)).toHaveAccessibleDescription(/is not a size/);
  await expect(laptop.names).toHaveText(['letter.txt']);
  await laptop.expectAccessible();

  await box(laptop).fill('tax or in:Tax');
  await expect(laptop.names).toHaveCount(3);
  await box(laptop).press('ArrowDown');
  await page.keyboard.press('Control+a');
  const zip = await laptop.saved(() => laptop.button('Download').click());
  expect(Object.keys(await digestsOfZip(zip.read()))).toEqual(['Tax/', 'Tax/Résumé.pdf', 'Tax/letter.txt']);

  await details(laptop).getByLabel('Add a tag').fill('Quixotic, 2026');
  await page.keyboard.press('Enter');
  await expect(page.getByRole('row').getByText('Quixotic')).toHaveCount(3);
  await laptop.select('Résumé.pdf');
  await details(laptop).getByRole('button', { name: 'Starred' }).click();
  await laptop.button('Remove the tag 2026').click();
  await laptop.button('Add a field').click();
  await laptop.fill({ 'Field name': 'Amount' });
  await page.getByLabel('Kind').selectOption('Number');
  await laptop.fill({ Value: '250.5' });
  await laptop.expectAccessible();
  await laptop.button('Save').click();
  await expect(details(laptop)).toContainText('Amount250.5');

  await box(laptop).fill('');
  await choose(laptop, 'Tag', 'Quixotic');
  await choose(laptop, 'Size', 'Over 1 MB');
  await chip(laptop, 'Field').click();
  await laptop.fill({ From: '100', To: '500' });
  await laptop.expectAccessible();
  await laptop.button('Filter').click();
  await expect(box(laptop)).toHaveValue('tag:Quixotic size:>1MB Amount:100..500 ');
  await expect(laptop.names).toHaveText(['Résumé.pdf']);
  await choose(laptop, 'Size: Over 1 MB', 'Under 1 MB');
  await expect(page.getByText('Nothing was found')).toBeVisible();
  await choose(laptop, 'Size', 'Any');

  await laptop.button('Save search').click();
  await laptop.fill({ Name: 'Xylophones' });
  await page.keyboard.press('Enter');
  await expect(laptop.button('Xylophones')).toHaveAttribute('aria-current', 'page');
  await laptop.select('Résumé.pdf');
  await laptop.button('Show in folder').click();
  await expect(laptop.names).toHaveText(['letter.txt', 'Résumé.pdf']);
  await page.goBack();
  await expect(laptop.names).toHaveText(['Résumé.pdf']);

  await page.reload();
  await laptop.unlock();
  await expect(laptop.button('Xylophones')).toHaveAttribute('aria-current', 'page');
  await expect(laptop.names).toHaveText(['Résumé.pdf']);

  const { found, read } = await scanOrigin(
    page,
    ['zanzibarese', 'Quixotic', 'quixotic', 'Xylophones'].flatMap(disguises),
  );
  expect([found, read.indexedDb > 0]).toEqual([[], true]);

  await laptop.admit(phone, 'Phone');
  await phone.button('Search').tap();
  await expect(box(phone)).toBeFocused();
  await chip(phone, 'Starred').tap();
  await expect(phone.names).toHaveText(['Résumé.pdf']);
  await phone.page.locator('.check').tap();
  await phone.button('More').tap();
  await phone.page.getByRole('menuitem', { name: 'Tags and fields' }).tap();
  await phone.expectAccessible();
  await phone.button('Remove the tag Quixotic').tap();
  await expect(page.getByText('Nothing was found')).toBeVisible();

  await laptop.goTo('Activity');
  await expect(page.locator('.card-list > li').first()).toContainText(
    /Phone took the tag .{2}Quixotic.{2} off .{2}Résumé/,
  );
});

test('more results come as the list is scrolled, and it says when texts are still unread or not on this device', async ({
  server,
  launch,
  scratch,
}) => {
  const laptop = await (await launch(server.url)).getStarted('Laptop');
  const { page } = laptop;
  const words = (index) => `needle ${Buffer.from(noise(12_000, index)).toString('hex').replace(/.{6}/g, '$& ')}`;
  await laptop.addFolder(
    writeTree(
      join(scratch, 'Many'),
      Object.fromEntries(Array.from({ length: 250 }, (_, index) => [`${index}.txt`, words(index)])),
    ),
  );

  await box(laptop).fill('needle');
  await page.waitForFunction(() => history.state.sealed);
  await restartWithoutWords(laptop);
  await expect(page.getByText(/Still reading \d+ files/)).toBeVisible();
  await expect(page.getByText(/Still reading/)).toHaveCount(0);
  await expect(page.getByText('Over 100 results')).toBeVisible();
  await expect(async () => {
    await page.getByRole('grid').press('End');
    await expect(page.getByRole('grid')).toHaveAttribute('aria-rowcount', '251', { timeout: 1000 });
  }).toPass();

  await page.getByRole('columnheader').getByRole('button', { name: 'Name' }).click();
  await page.getByRole('grid').press('Home');
  await expect(laptop.names.nth(10)).toHaveText('10.txt');

  await laptop.keepOnServer();
  await laptop.goTo('Settings');
  await page.getByLabel('Fetch files only when they are opened').click();
  await laptop.button('Free up space').click();
  await expect(page.getByText(/^Freed/)).toBeVisible();
  await restartWithoutWords(laptop);
  await laptop.goTo('Files');
  await box(laptop).fill('needle');
  await expect(page.getByText('Words were not looked for in 250 files that are not on this device.')).toBeVisible();
});

/** As on a device that has not read the files yet. */
async function restartWithoutWords(profile) {
  await profile.page.reload();
  await expect(profile.button('Unlock')).toBeVisible();
  await profile.page.evaluate(dropWords);
  await profile.unlock();
}

function dropWords() {
  return new Promise((resolve) => {
    indexedDB.open('holdfast').onsuccess = ({ target: { result } }) => {
      result
        .transaction('rows', 'readwrite')
        .objectStore('rows')
        .delete(IDBKeyRange.bound(['words-'], ['words.'])).transaction.oncomplete = resolve;
      result.close();
    };
  });
}

test('the storage screen shows what takes the room, and leads to it', async ({ server, launch, scratch }) => {
  const laptop = await (await launch(server.url)).getStarted('Laptop');
  const { page } = laptop;
  const section = (name) => page.getByRole('region', { name });
  await laptop.addFolder(writeTree(join(scratch, 'All'), FILES));
  await laptop.goTo('Storage');

  await page.getByRole('list', { name: 'By folder' }).getByRole('button', { name: 'All' }).click();
  await expect(page.getByRole('list', { name: 'By folder' }).getByRole('listitem')).toHaveText([
    'Tax1.2 MB',
    'Photos600 kB',
    '1 file beside those12 bytes',
  ]);
  await expect(page.getByRole('list', { name: 'By type' }).getByRole('listitem')).toHaveText([
    'Documents 1.2 MB',
    'Pictures 600 kB',
  ]);
  await expect(section('Largest files').getByRole('listitem').first()).toHaveText('Résumé.pdfAll › Tax1.2 MB');
  await expect(section('Duplicates').getByRole('listitem')).toHaveText([/^beach copy\.jpg/, /^beach\.jpg/]);
  await laptop.expectAccessible();

  await section('Duplicates').getByRole('button', { name: 'beach copy.jpg' }).click();
  await expect(laptop.row('beach copy.jpg')).toHaveAttribute('aria-selected', 'true');
  await page.keyboard.press('Delete');
  await expect(laptop.names).toHaveText(['beach.jpg']);
  await laptop.goTo('Storage');
  await expect(section('Duplicates')).toContainText('No two files');

  await page.getByRole('button', { name: 'Documents 1.2 MB', exact: true }).click();
  await expect(laptop.names).toHaveText(['Résumé.pdf', 'letter.txt', 'receipt.md']);
});
