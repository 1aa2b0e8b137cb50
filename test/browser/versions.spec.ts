import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect } from '@playwright/test';
import { Uint8ArrayReader, Uint8ArrayWriter, ZipReader } from '@zip.js/zip.js';
import { gitIn, newRepository } from '../support/git.ts';
import { test } from './harness.ts';
import { PREVIEWED } from './main-flows.ts';

const TEXT = 'The first line\ntwo\nthree\nfour\nThe last line\n';
const version = ({ page }, text) => page.getByRole('listbox').getByRole('option').filter({ hasText: text });
const change = ({ page }, name) =>
  page.getByRole('navigation', { name: 'Changed files' }).getByRole('button', { name });
const line = ({ dialog }, name) => dialog.getByRole('listitem', { name });
const branches = ({ page }) => page.getByRole('button', { name: /^Branch: / });

test('a branch is made, compared, merged and traced, and another device sees it', async ({ server, launch }) => {
  const [laptop, phone] = await Promise.all([
    launch(server.url),
    launch(undefined, { viewport: { width: 375, height: 700 } }),
  ]);
  const { page } = await laptop.getStarted('Laptop');
  await laptop.readyOffline();
  await laptop.add({ 'plan.txt': TEXT, 'picture.png': PREVIEWED['picture.png'] });

  await laptop.goTo('Activity');
  await laptop.button('Name this version').click();
  await laptop.fill({ Name: 'First draft', Message: 'Sent for review' });
  await laptop.button('Save').click();
  await expect(page.locator('.day')).toContainText('First draft');
  await expect(page.getByText(/branch/i)).toHaveCount(0);

  await laptop.goTo('Files');
  await laptop.command('new branch');
  await laptop.fill({ Name: 'rewrite' });
  await laptop.button('Create and switch').click();
  await expect(branches(laptop)).toHaveText('rewrite');
  await laptop.add({
    'plan.txt': TEXT.replace('last', 'final'),
    'picture.png': Buffer.concat([PREVIEWED['picture.png'], Buffer.of(0)]),
  });

  await page.reload();
  await laptop.unlock();
  await branches(laptop).click();
  await expect(line(laptop, 'rewrite')).toContainText('You are here');
  await laptop.expectAccessible();
  await line(laptop, 'main').getByRole('button', { name: 'Switch' }).click();
  await expect(branches(laptop)).toHaveText('main');
  await laptop.add({ 'plan.txt': TEXT.replace('first', 'opening') });

  await branches(laptop).click();
  await line(laptop, 'rewrite').getByRole('button', { name: 'Compare' }).click();
  await expect(page.locator('.pictures img')).toHaveCount(2);
  await change(laptop, 'plan.txt').click();
  await expect(page.locator('.split del')).toHaveText(['opening', 'last']);
  await laptop.button('Unified').click();
  await expect(page.locator('.diff-lines:not(.split) ins')).toHaveText(['first', 'final']);
  await laptop.expectAccessible();

  await laptop.goTo('Files');
  await branches(laptop).click();
  await laptop.dialog.getByRole('button', { name: /^Merge into/ }).click();
  await expect(page.getByText(/^Merged/)).toBeVisible();
  expect(await laptop.textOf('plan.txt')).toBe(TEXT.replace('first', 'opening').replace('last', 'final'));

  await laptop.command('who wrote');
  await expect(page.locator('.blame-run ol')).toHaveText(['The opening line', 'twothreefour', 'The final line']);
  await laptop.expectAccessible();

  await laptop.goTo('History');
  await version(laptop, /^Edited .*plan\.txt.{2}Laptop/).click();
  await laptop.button('Add a note').click();
  await laptop.fill({ Note: 'Too grand' });
  await laptop.button('Add').click();
  await expect(page.getByRole('list', { name: 'Names and notes' })).toContainText('Too grand');
  await laptop.expectAccessible();
  await laptop.button('Revert').click();
  await expect(version(laptop, 'Reverted a version')).toBeVisible();

  await version(laptop, 'First draft').click();
  await laptop.button('Compare with another').click();
  await version(laptop, 'Reverted a version').click();
  await change(laptop, 'plan.txt').click();
  await expect(page.locator('.diff-lines ins')).toHaveText(['final']);

  await laptop.admit(phone, 'Phone');
  await branches(phone).click();
  await line(phone, 'rewrite').getByRole('button', { name: 'Switch' }).click();
  await expect(branches(phone)).toHaveText('rewrite');
  await phone.goTo('Activity');
  await phone.button('History').click();
  await version(phone, /^Edited .*plan\.txt.{2}Laptop/).click();
  await phone.button('Cherry-pick').click();
  await expect(phone.page.getByText(/^Made those changes/)).toBeVisible();
  await expect(laptop.status).toHaveText(/On 2 devices/);

  await laptop.goTo('History');
  await expect(version(laptop, 'Cherry-picked')).toContainText('Phone');
  await branches(laptop).click();
  await laptop.button('Delete this branch').click();
  await phone.button('Switch to main').click();
  await expect(branches(phone)).toHaveCount(0);
});

test('a table of a million rows is shown to its end, and a diff of tables takes a key and is saved', async ({
  server,
  launch,
}) => {
  const laptop = await launch(server.url);
  const { page } = await laptop.getStarted('Laptop');
  await laptop.add({
    'big.csv': `n,half\n${Array.from({ length: 1e6 }, (_, n) => `r${n},${n >> 1}`).join('\n')}`,
    'shop.csv': 'id,name,price\n007,Tea,1\n8,Milk,2\n',
  });

  await laptop.openFile('big.csv');
  await expect(page.getByText('1,000,000 rows, 2 columns')).toBeVisible();
  await page.getByRole('region', { name: 'Rows' }).press('End');
  await expect(page.getByRole('cell', { name: 'r999999' })).toBeInViewport({ ratio: 1 });
  await laptop.expectAccessible();
  await page.keyboard.press('Escape');

  await laptop.add({
    'shop.csv': Buffer.from('\ufeffPrices\r\nname;id;price\r\nMilk;9;2\r\nTea;007;=1+1\r\n', 'utf16le'),
  });
  await laptop.select('shop.csv');
  await laptop.button('What changed').click();
  await expect(page.getByText('1 row changed, 1 added, 1 removed.')).toBeVisible();
  await expect(page.locator('td.edited')).toHaveText('1 =1+1');

  await laptop.button('Key: id').click();
  await page.getByRole('checkbox', { name: 'name' }).check();
  await page.getByRole('checkbox', { name: 'id' }).uncheck();
  await expect(page.getByText('2 rows changed, 0 added, 0 removed.')).toBeVisible();
  await expect(page.locator('td.edited')).toHaveCount(2);
  await laptop.expectAccessible();
  expect((await laptop.saved(() => laptop.button('Save as CSV').click())).read().toString()).toContain(
    "changed to,2,Tea,,'=1+1",
  );
});

test('a Git repository goes in and comes out with its ids, offline, and its secrets are pointed out', async ({
  server,
  launch,
  scratch,
}) => {
  mkdirSync(join(scratch, 'project'));
  const git = newRepository(join(scratch, 'project'));
  git.commit('Start', { 'app/.env': 'KEY=1', 'app/main.js': TEXT });
  git('switch', '-c', 'topic');
  git.commit('On a branch', { 'topic.txt': 't' });
  git('gc');
  git('switch', 'master');
  git('merge', '--no-ff', 'topic', '-m', 'Bring the topic in');
  git('tag', '-m', 'Released', 'v1');

  const laptop = await launch(server.url);
  const { page } = await laptop.getStarted('Laptop');
  await laptop.readyOffline();
  await laptop.command('import from git');
  await page.getByLabel('Repository folder').setInputFiles(join(git.folder, 'app'));
  await laptop.button('Import').click();
  await expect(laptop.alert).toContainText('not a Git repository');
  await laptop.expectAccessible();

  await server.stop();
  await page.getByLabel('Repository folder').setInputFiles(git.folder);
  await laptop.button('Import').click();
  await expect(laptop.dialog).toContainText('Imported 3 commits, 2 branches and 1 tag.');
  await laptop.button('Done').click();
  await expect(laptop.names).toHaveText(['app', 'topic.txt']);

  await laptop.goTo('History');
  await expect(version(laptop, 'Bring the topic in')).toContainText(/main.*v1.*Author Ü.*Verified/);
  await laptop.command('export to git');
  const zip = await laptop.saved(() => laptop.button('Save as ZIP').click());

  for (const entry of await new ZipReader(new Uint8ArrayReader(new Uint8Array(zip.read()))).getEntries()) {
    mkdirSync(dirname(join(scratch, entry.filename)), { recursive: true });
    writeFileSync(join(scratch, entry.filename), await entry.getData(new Uint8ArrayWriter()));
  }

  const copy = gitIn(join(scratch, 'project.git'));
  expect([copy.refs(), copy.faults()]).toEqual([git.refs(), []]);

  await server.start();
  await laptop.goTo('Files');
  await laptop.select('app');
  await laptop.button('Share').click();
  await expect(laptop.dialog).toContainText('/app/.env');
  await expect(laptop.button('Make a link')).toBeDisabled();
  await page.getByLabel('Share it anyway').check();
  await laptop.button('Make a link').click();
  await expect(page.getByLabel('Link', { exact: true })).toHaveValue(/#link=/);
});
