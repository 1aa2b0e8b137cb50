import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect } from '@playwright/test';
import { test } from './harness.ts';
import { PREVIEWED } from './main-flows.ts';

test('axe finds nothing on the screens of one device, light or dark, wide or narrow', async ({ server, launch }) => {
  test.slow();
  const laptop = await launch(server.url);
  const { page } = laptop;

  async function check(open, shown) {
    await open?.();
    await expect(shown.first()).toBeVisible();
    await laptop.expectAccessible();
  }

  async function checkDialog(open, text) {
    await check(open, laptop.dialog.getByText(text));
    await page.keyboard.press('Escape');
  }

  await check(() => laptop.button('Get started').click(), laptop.alert);
  await check(() => laptop.button('I have my recovery words').click(), laptop.button('Recover'));
  await laptop.button('Cancel').click();
  await check(() => laptop.getStarted('Laptop'), page.getByText('Nothing here yet'));
  await laptop.readyOffline();

  const { 'sound.wav': _, ...files } = PREVIEWED;
  await laptop.add({ ...files, 'doomed.txt': 'x' });
  await laptop.select('doomed.txt');
  await check(() => laptop.button('Delete').click(), laptop.button('Undo'));
  await check(() => laptop.select('picture.png'), page.locator('.versions li'));

  await checkDialog(() => laptop.button('More').click(), 'Rename');
  await checkDialog(() => laptop.button('Share').click(), /link/i);
  await checkDialog(() => laptop.button('Move').click(), 'no folders');
  await checkDialog(() => laptop.button('Commands').click(), 'Download');
  await checkDialog(() => laptop.button('Keyboard shortcuts').click(), 'Anywhere');
  await checkDialog(() => laptop.button('Add device').click(), 'Invite link');
  await checkDialog(() => laptop.button('Show the words').click(), /words/);
  await checkDialog(
    () => page.getByLabel('Add files').setInputFiles({ name: 'code.py', mimeType: 'a/b', buffer: Buffer.of(1) }),
    'Skip',
  );
  await check(
    () =>
      laptop
        .button('Clear selection')
        .click()
        .then(() => laptop.button('Show as grid').click()),
    page.locator('.tile img'),
  );

  await check(() => laptop.openFile('code.py'), laptop.editor);
  for (const shown of ['video', 'article img', '.pdf-text span', '.stage img']) {
    await check(() => laptop.button('Next file').click(), page.locator(shown));
  }

  const screens = {
    Activity: 'Browse',
    Sharing: 'Nothing is shared',
    Trash: 'doomed.txt',
    Storage: 'compression',
    Settings: 'Locking',
    Devices: 'Add mirror',
  };
  for (const [screen, text] of Object.entries(screens)) {
    await check(() => laptop.goTo(screen), page.getByText(text));
  }

  await checkDialog(() => laptop.button('Add mirror').click(), 'Keep a copy in');
  await laptop.goTo('Files');
  await laptop.button('Clear selection').click();
  await page.setViewportSize({ width: 375, height: 700 });
  await check(() => laptop.button('Show as list').click(), page.locator('.row'));
  await check(() => laptop.button('Lock').click(), laptop.button('Unlock'));
});

test('the first screen needs under 150 KB of gzipped JavaScript, and one that cannot run it is told why', async ({
  server,
  launch,
}) => {
  const laptop = await launch();
  const { page } = laptop;
  await page.coverage.startJSCoverage();
  await page.goto(server.url);
  await laptop.getStarted('Laptop');

  const scripts = (await page.coverage.stopJSCoverage()).filter(({ url }) => url.startsWith(server.url));
  const sizes = scripts.map(({ url }) => gzipSync(readFileSync(`dist/app${new URL(url).pathname}`)).length);
  expect(sizes.length).toBeGreaterThan(0);
  expect(sizes.reduce((sum, size) => sum + size)).toBeLessThan(150_000);

  await page.addInitScript(() => delete Promise.withResolvers);
  await page.reload();
  await expect(page.getByRole('heading')).toHaveText('This browser is too old');
  await laptop.expectAccessible();

  await page.addInitScript(() => delete window.BroadcastChannel);
  await page.reload();
  await expect(page.getByText('Holdfast has not started')).toBeVisible();
  await expect.poll(() => laptop.faults.splice(0).join()).toContain('BroadcastChannel');
});
