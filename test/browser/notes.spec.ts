import { expect } from '@playwright/test';
import { test } from './harness.ts';

test('two members write one note together, and apart, and a write from outside stands', async ({ server, launch }) => {
  const [laptop, phone] = await Promise.all([launch(server.url).then((each) => each.getStarted('Laptop')), launch()]);
  await laptop.admit(phone, 'Phone', undefined, () =>
    Promise.all([laptop, phone].map((each) => each.expectAccessible())),
  );

  await test.step('together', async () => {
    await laptop.newNote('Plan');
    await laptop.page.keyboard.type('Friday');
    await phone.openFile('Plan.md');
    await expect(phone.page.getByRole('list', { name: 'Also editing' })).toHaveText('Laptop');
    await phone.page.getByRole('button', { name: 'Edit', exact: true }).click();
    await phone.type('Control+End', ' or Sunday');

    await laptop.expectText('Friday or Sunday');
    await expect(laptop.page.locator('.other-cursor')).toHaveAttribute('data-name', 'Phone');
    await phone.page.keyboard.press('Shift+Home');
    await expect(laptop.page.locator('.other-selection')).toHaveText('Friday or Sunday');

    await laptop.expectAccessible();

    await laptop.type('Control+Home', 'On ');
    await phone.expectText('On Friday or Sunday');
    await phone.page.keyboard.press('Control+z');
    await laptop.expectText('On Friday');
  });

  await test.step('in a few versions', async () => {
    for (const profile of [laptop, phone]) {
      await profile.button('Back to the folder').click();
    }

    for (const profile of [laptop, phone]) {
      await expect(profile.status).toHaveText('On 2 devices');
      expect(await profile.textOf('Plan.md')).toBe('On Friday');
    }

    expect(await laptop.page.locator('.versions li').count()).toBeLessThanOrEqual(5);
  });

  await test.step('apart, and through a reload', async () => {
    await server.stop();
    await laptop.page.reload();
    await laptop.unlock();

    for (const [profile, where, words] of [
      [laptop, 'Control+Home', 'Laptop: '],
      [phone, 'Control+End', ', says the phone'],
    ]) {
      await profile.openFile('Plan.md');
      await profile.button('Edit').click();
      await profile.type(where, words);
    }

    await expect(laptop.page.locator('.note-state')).toHaveText('Saved');
    await laptop.page.reload();
    await laptop.unlock();
    await expect(laptop.page.getByRole('article')).toHaveText('Laptop: On Friday');
    await laptop.button('Back to the folder').click();
    await phone.page.keyboard.press('Control+s');

    await server.start();
    await phone.expectText('Laptop: On Friday, says the phone');
    await expect(laptop.row('Plan.md')).toContainText('33 bytes');
    await expect(laptop.names).toHaveText(['Plan.md']);
    expect(await laptop.textOf('Plan.md')).toBe('Laptop: On Friday, says the phone');
  });

  await test.step('from outside, and moved', async () => {
    await laptop.add({ 'Plan.md': 'Cancelled' });
    await phone.expectText('Cancelled');
    await laptop.button('Rename').click();
    await laptop.dialog.getByLabel('Name').fill('Old plan.md');
    await laptop.page.keyboard.press('Enter');
    await expect(phone.page.locator('.preview-title h1')).toHaveText('Old plan.md');

    await phone.type('Control+End', '!');
    await phone.button('Back to the folder').click();
    await expect(laptop.row('Old plan.md')).toContainText('10 bytes');
    expect([await laptop.textOf('Old plan.md'), await laptop.names.count()]).toEqual(['Cancelled!', 1]);
  });
});
