import { expect } from '@playwright/test';
import { test } from './harness.ts';

test('a person is invited with a role, changes it, is removed, and has late changes held and adopted', async ({
  server,
  launch,
}) => {
  const laptop = await (await launch(server.url)).getStarted('Laptop');
  const [tablet, guest] = [await launch(), await launch()];
  await laptop.add({ 'before.txt': 'before' });
  await laptop.admit(tablet, 'Tablet');
  await laptop.admit(guest, 'Guest', 'Can view');

  await expect(guest.names).toHaveText(['before.txt']);
  await expect(guest.page.getByLabel('Add files')).toHaveCount(0);
  await expect(guest.button('Add device')).toHaveCount(0);

  await Promise.all([laptop, guest].map((profile) => profile.goTo('Devices')));
  await guest.button('Show my card').click();
  const fingerprint = await guest.dialog.locator('.fingerprint').textContent();
  await guest.button('Close').click();
  await laptop.member('Guest').getByText('Details').click();
  await expect(laptop.member('Guest')).toContainText(
    new RegExp(`Can view.*Connected.*Up to date.*Added by .{2}Laptop.*${fingerprint}`),
  );

  await laptop.member('Guest').getByRole('button', { name: 'Change role' }).click();
  await laptop.dialog.getByLabel('Role').selectOption('Can edit');
  await laptop.expectAccessible();
  await laptop.dialog.getByRole('button', { name: 'Change role' }).click();
  await expect(tablet.status).toHaveText('On 3 devices');
  await guest.goTo('Files');
  await expect(guest.page.getByLabel('Add files')).toHaveCount(1);

  // The guest's last change reaches only the tablet, and the laptop removes it without having seen that.
  await laptop.button('Lock').click();
  await expect(laptop.button('Unlock')).toBeVisible();
  await guest.add({ 'late.txt': 'late' });
  await expect(tablet.names).toHaveText(['before.txt', 'late.txt']);
  await server.stop();
  await laptop.unlock();
  await laptop.goTo('Devices');
  await laptop.member('Guest').getByRole('button', { name: 'Remove' }).click();
  await expect(laptop.dialog).toContainText('It keeps everything that it already has');
  await laptop.dialog.getByRole('button', { name: 'Remove' }).click();
  await expect(laptop.page.getByText('1 removed device')).toBeVisible();
  await laptop.goTo('Files');
  await laptop.add({ 'after.txt': 'after' });

  await server.start();
  await expect(tablet.names).toHaveText(['after.txt', 'before.txt']);
  await expect(guest.status).toHaveText('This device was removed. Changes stay on it');
  await expect(guest.names).toHaveText(['before.txt', 'late.txt']);

  await laptop.page.locator('.banner', { hasText: 'is held' }).getByRole('button', { name: 'Review' }).click();
  await expect(laptop.page.getByRole('region', { name: 'Held changes' })).toContainText(
    /Guest added .{2}late\.txt.*Signature verified · removed device/,
  );
  await laptop.expectAccessible();
  await laptop.button('Browse').click();
  expect(await laptop.textOf('late.txt')).toBe('late');
  await laptop.button('Adopt').click();
  await expect(tablet.names).toHaveText(['after.txt', 'before.txt', 'late.txt']);
  await expect(tablet.status).toHaveText('On 2 devices');
  await expect(laptop.button('Sync problem')).toHaveCount(0);
});

test('a device is added by its card while it is off, and later leaves', async ({ server, launch }) => {
  const laptop = await (await launch(server.url)).getStarted('Laptop');
  const phone = await (await launch(server.url)).getStarted('Phone');
  await laptop.add({ 'shared.txt': 'shared' });

  await phone.goTo('Devices');
  await phone.button('Show my card').click();
  const card = await phone.dialog.getByLabel('Card', { exact: true }).inputValue();
  await phone.close();

  await laptop.goTo('Devices');
  await laptop.button('Add by card').click();
  await laptop.dialog.getByLabel('Card', { exact: true }).fill(card.slice(0, -5));
  await expect(laptop.alert).toContainText('not a whole card');
  await laptop.dialog.getByLabel('Card', { exact: true }).fill(card.replace(/.{76}/g, '$&\n'));
  await expect(laptop.dialog).toContainText(/card of .{2}Phone/);
  await laptop.button('Add').click();
  const link = await laptop.page.getByLabel('Vault link').inputValue();
  await laptop.button('Done').click();
  await laptop.button('Lock').click();
  await expect(laptop.button('Unlock')).toBeVisible();

  await phone.launch(link);
  await phone.unlock();
  await phone.button('Join').click();
  await expect(phone.status).toHaveText('Waiting for a device that has this vault');
  await laptop.unlock();
  await expect(phone.names).toHaveText(['shared.txt']);
  await expect(phone.status).toHaveText('On 2 devices');

  await phone.goTo('Devices');
  await phone.button('Leave this vault').click();
  await phone.button('Leave').click();
  await expect(phone.page.getByRole('navigation', { name: 'Vaults' }).getByText('My files')).toHaveText(['My files']);
  await laptop.goTo('Devices');
  await expect(laptop.member('Phone')).toContainText('Has left');
  await expect(laptop.status).toHaveText('Saved on this device only');
});

test('a mirror reads nothing, and carries changes between devices that are never open together', async ({
  server,
  launch,
}) => {
  const laptop = await (await launch(server.url)).getStarted('Laptop');
  const [phone, mirror] = [await launch(), await launch()];
  await laptop.admit(phone, 'Phone');
  await laptop.admit(mirror, 'Shelf', 'Mirror');
  await expect(phone.status).toHaveText('On 2 devices and 1 mirror');
  await phone.close();

  await laptop.add({ 'carried.txt': 'carried through the mirror, which cannot read it' });
  await expect(laptop.status).toHaveText('On 1 device and 1 mirror');
  await laptop.close();
  await expect(mirror.page.getByText('This device is a mirror')).toBeVisible();
  await mirror.expectAccessible();

  await phone.launch(server.url);
  await phone.unlock();
  expect(await phone.textOf('carried.txt')).toBe('carried through the mirror, which cannot read it');
});
