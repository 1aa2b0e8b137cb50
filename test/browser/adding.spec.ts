import { rmSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from '@playwright/test';
import { exportVault } from '../../src/index.ts';
import { newVault, noise } from '../support/devices.ts';
import { test, writeTree } from './harness.ts';

test('a clash is asked about once, an unreadable file is reported, and a picture can be pasted', async ({
  server,
  launch,
  scratch,
}) => {
  const laptop = await launch(server.url, { permissions: ['clipboard-read', 'clipboard-write'] });
  const { page } = await laptop.getStarted('Laptop');
  const warning = page.getByText('This is the only copy');
  await expect(warning).toHaveCount(0);
  await laptop.add({ 'a.txt': 'old a', 'b.txt': 'old b' });
  await expect(warning).toBeVisible();

  const folder = writeTree(join(scratch, 'in'), {
    'a.txt': 'newer a',
    'b.txt': 'newer b',
    'c.txt': 'c',
    'gone.txt': 'gone',
  });
  const pick = (...names) => page.getByLabel('Add files').setInputFiles(names.map((name) => join(folder, name)));

  await pick('a.txt', 'c.txt');
  await page.getByRole('dialog', { name: /a\.txt.* is already in/ }).press('Escape');
  await expect(page.getByText('Cancelled. Nothing was added.')).toBeVisible();

  await pick('a.txt', 'b.txt', 'c.txt', 'gone.txt');
  await expect(laptop.dialog).toContainText('2 names are already taken');
  rmSync(join(folder, 'gone.txt'));
  await laptop.button('Skip').click();
  await expect(laptop.dialog).toContainText(/1 item could not be added.*gone\.txt/);
  await laptop.button('OK').click();
  await expect(page.getByText('Added 1 file. Skipped 2 files.')).toBeVisible();

  await pick('a.txt', 'b.txt', 'c.txt');
  await laptop.button('Keep both').click();
  await expect(laptop.names).toHaveText(['a (2).txt', 'a.txt', 'b (2).txt', 'b.txt', 'c.txt']);
  expect([await laptop.textOf('a.txt'), await laptop.textOf('a (2).txt')]).toEqual(['old a', 'newer a']);
  await page.keyboard.press('Control+z');
  await expect(laptop.names).toHaveText(['a.txt', 'b.txt', 'c.txt']);

  await page.evaluate(async () =>
    navigator.clipboard.write([new ClipboardItem({ 'image/png': await (await fetch('icon-192.png')).blob() })]),
  );
  await page.getByRole('grid').press('Control+v');
  await expect(laptop.names.last()).toHaveText(/^Pasted picture \d{4}-\d\d-\d\d [\d.]{8}\.png$/);
});

test('a long import shows its speed, and after an interruption skips what is in without reading it', async ({
  server,
  launch,
  scratch,
}) => {
  const laptop = await (await launch(server.url)).getStarted('Laptop');
  const { page } = laptop;
  const folder = writeTree(join(scratch, 'in'), { 'first.bin': '', 'second.bin': '', 'taken.txt': 'new' });
  const pick = (...names) => page.getByLabel('Add files').setInputFiles(names.map((name) => join(folder, name)));
  truncateSync(join(folder, 'first.bin'), 270_000_000);
  truncateSync(join(folder, 'second.bin'), 50_000_000_000);

  await laptop.add({ 'taken.txt': 'taken' });
  await pick('first.bin', 'second.bin');
  await expect(laptop.row('first.bin')).toBeVisible();
  await expect(page.locator('.import')).toContainText(/of 50\.3 GB · [\d.]+ [MG]B\/s · about [\d.]+ (sec|min|hr) left/);

  page.on('dialog', (question) => question.accept());
  await page.reload();
  await laptop.unlock();
  await expect(page.getByText('Adding 2 items was interrupted')).toBeVisible();

  // The question holds the import up, so that the file can be taken away: reading it would now fail.
  truncateSync(join(folder, 'second.bin'), 1000);
  await pick('first.bin', 'second.bin', 'taken.txt');
  await expect(laptop.dialog).toBeVisible();
  rmSync(join(folder, 'first.bin'));
  await laptop.button('Skip').click();
  await expect(page.getByText('Added 1 file. 1 file was already here. Skipped 1 file.')).toBeVisible();
  await expect(page.getByText('was interrupted')).toHaveCount(0);
});

test('files that are shared with the app, or opened with it, wait for a yes', async ({ server, launch }) => {
  const other = await newVault('Old laptop');
  await other.vault.writeFile('/recovered.bin', noise(100));
  const vaultFile = [
    ...new Uint8Array(await new Response(await exportVault(other.device, other.vault.id)).arrayBuffer()),
  ];

  const laptop = await launch();
  const { page } = laptop;
  // No browser lets a test open a file with an app, so this stands in for the system.
  await page.addInitScript(() =>
    Object.defineProperty(window, 'launchQueue', { value: { setConsumer: (consume) => (window.launch = consume) } }),
  );
  await page.goto(server.url);
  await laptop.getStarted('Laptop');
  await laptop.readyOffline();

  const manifest = await (await fetch(`${server.url}manifest.webmanifest`)).json();
  const { action, method, enctype, params } = manifest.share_target;
  expect(Object.values(manifest.file_handlers[0].accept)).toEqual([['.holdfast']]);

  await server.stop();
  await page.goto('about:blank');
  await page.setContent(
    `<form action="${new URL(action, server.url)}" method="${method}" enctype="${enctype}"><input type="file" name="${params.files[0].name}"><button>Send</button></form>`,
  );
  await page
    .locator('input')
    .setInputFiles({ name: 'receipt.txt', mimeType: 'text/plain', buffer: Buffer.from('shared') });
  await laptop.button('Send').click();
  await laptop.unlock();
  await expect(page.getByText('Nothing here yet')).toBeVisible();
  await laptop.button('Add here').click();
  expect([await laptop.textOf('receipt.txt'), page.url()]).toEqual(['shared', server.url]);

  await page.evaluate(
    (bytes) =>
      window.launch({ files: [{ getFile: async () => new File([Uint8Array.from(bytes)], 'Papers.holdfast') }] }),
    vaultFile,
  );
  await laptop.dialog.getByRole('button', { name: 'Open', exact: true }).click();
  await page.getByLabel('Recovery words').fill(other.device.recoveryWords());
  await laptop.dialog.getByRole('button', { name: 'Open', exact: true }).click();
  await expect(laptop.names).toHaveText(['recovered.bin']);
});
