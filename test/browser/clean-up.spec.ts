import { statSync } from 'node:fs';
import { expect } from '@playwright/test';
import { noise } from '../support/devices.ts';
import { filesUnder } from '../support/folders.ts';
import { test } from './harness.ts';

const MB = 1_000_000;

test('old versions, the trash and an erased file free their room on two devices and a mirror', async ({
  server,
  launch,
}) => {
  const laptop = await (await launch(server.url)).getStarted('Laptop');
  const phone = await launch();
  const mirroredBytes = () =>
    filesUnder(server.data).reduce((sum, path) => sum + (statSync(path, { throwIfNoEntry: false })?.size ?? 0), 0);

  await laptop.add({ 'report.bin': noise(MB, 1), 'old.bin': noise(MB, 2), 'secret.bin': noise(MB, 3) });
  await laptop.add({ 'report.bin': noise(MB, 4) });
  await laptop.keepOnServer();
  await laptop.admit(phone, 'Phone');
  await expect(laptop.status).toHaveText('On 2 devices and 1 mirror');
  await phone.button('Lock').click();
  await expect(phone.button('Unlock')).toBeVisible();

  await laptop.select('old.bin');
  await laptop.page.keyboard.press('Delete');
  await laptop.goTo('Trash');
  await laptop.button('Empty trash').click();
  await expect(laptop.dialog).toContainText(/Leaves the trash1 item.*Frees about1(\.0\d)? MB.*cannot be undone/);
  await laptop.expectAccessible();
  await laptop.dialog.getByRole('button', { name: 'Empty trash' }).click();
  await expect(laptop.page.getByText('The trash is empty')).toBeVisible();

  await laptop.goTo('Files');
  await laptop.select('secret.bin');
  await laptop.command('Erase from all history');
  await laptop.dialog.getByRole('button', { name: 'Erase', exact: true }).click();
  await expect(laptop.names).toHaveText(['report.bin']);

  await laptop.goTo('Activity');
  await laptop.page.getByRole('main').getByRole('listitem').first().getByRole('button', { name: 'Undo' }).click();
  await expect(laptop.page.getByText(/Nothing was undone.*erased since/)).toBeVisible();

  await laptop.goTo('Storage');
  await laptop.page.getByLabel('Keep of each file').selectOption('Only the latest');
  await laptop.button('Clean up').click();
  await expect(laptop.dialog).toContainText('1 file version');
  await laptop.dialog.getByRole('button', { name: 'Clean up' }).click();

  const section = laptop.page.getByRole('region', { name: 'Old versions' });
  await expect(laptop.dialog).toHaveCount(0);
  await expect(section).toContainText(/The room is freed once .{2}Phone.{2} has synced/);
  expect(mirroredBytes()).toBeGreaterThan(4 * MB);

  await phone.unlock();
  await expect(section).not.toContainText('waiting');
  await expect.poll(mirroredBytes).toBeLessThan(1.3 * MB);
  await expect(laptop.status).toHaveText('On 2 devices and 1 mirror');
  await expect(phone.names).toHaveText(['report.bin']);
  expect((await phone.download('report.bin')).read().equals(noise(MB, 4))).toBe(true);

  const versions = laptop.page.getByRole('main').getByRole('listitem');
  const expired = laptop.page.getByRole('row').filter({ hasText: 'No longer kept' });
  for (const [version, names] of [
    [versions.last(), ['old.bin', 'report.bin']],
    [versions.nth(-2), ['old.bin']],
  ]) {
    await laptop.goTo('Activity');
    await version.getByRole('button', { name: 'Browse' }).click();
    await expect(laptop.names).toHaveText(['old.bin', 'report.bin']);
    await expect(expired).toContainText(names);
    await expect(expired).toHaveCount(names.length);
  }

  await laptop.page.setViewportSize({ width: 380, height: 700 });
  await expect(laptop.button('Back to now')).toBeInViewport({ ratio: 1 });
});

test('storage that fills up in an import says so, and emptying the trash makes room to go on', async ({
  server,
  launch,
}) => {
  const laptop = await (await launch(server.url)).getStarted('Laptop');
  await laptop.readyOffline();
  await laptop.add({ 'goes.bin': noise(6 * MB, 1), 'stays.bin': noise(MB, 2) });

  const session = await laptop.context.newCDPSession(laptop.page);
  const origin = new URL(server.url).origin;
  const { usage } = await session.send('Storage.getUsageAndQuota', { origin });
  await session.send('Storage.overrideQuotaForOrigin', { origin, quotaSize: usage + 1.5 * MB });

  const more = { name: 'more.bin', mimeType: 'application/octet-stream', buffer: Buffer.from(noise(5 * MB, 3)) };
  await laptop.page.getByLabel('Add files').setInputFiles(more);
  await expect(laptop.alert).toContainText('storage is full. What was already saved is safe');

  await laptop.select('goes.bin');
  await laptop.page.keyboard.press('Delete');
  await laptop.goTo('Trash');
  await laptop.button('Empty trash').click();
  await laptop.dialog.getByRole('button', { name: 'Empty trash' }).click();
  await expect(laptop.page.getByText('Emptied the trash.')).toBeVisible();

  await laptop.goTo('Files');
  await laptop.add({ 'more.bin': more.buffer });
  await expect(laptop.names).toHaveText(['more.bin', 'stays.bin']);
});
