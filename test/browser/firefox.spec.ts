import { expect } from '@playwright/test';
import { noise, sum } from '../support/devices.ts';
import { test } from './harness.ts';
import { digestsOfZip } from './inspection.ts';
import { expectHarmless, expectPreviews, hostileFiles, PREVIEWED } from './main-flows.ts';

const LARGE = noise(5_000_000);

/** From the first run to a second tab that takes over. */
async function runMainFlows(profile, server) {
  await profile.getStarted('Desktop');
  await profile.readyOffline();
  await profile.add({ ...PREVIEWED, 'large.bin': LARGE });
  await profile.select('large.bin');
  await profile.button('Rename').click();
  await profile.dialog.getByLabel('Name').fill('z.bin');
  await profile.page.keyboard.press('Enter');
  await expect(profile.row('z.bin')).toBeVisible();
  await expectPreviews(profile);

  // Playwright cannot pick a folder in Firefox, so one is made.
  await profile.button('New folder').click();
  await profile.dialog.getByLabel('Name').fill('Tax');
  await profile.page.keyboard.press('Enter');
  await profile.open('Tax');
  await profile.add({ 'März.txt': 'receipts', empty: '' });
  await profile.page.goBack();
  expect(await digestsOfZip((await profile.download('Tax')).read())).toEqual({
    'Tax/': null,
    'Tax/März.txt': sum('receipts'),
    'Tax/empty': sum(''),
  });

  await profile.page.keyboard.press('Delete');
  await expect(profile.row('Tax')).toHaveCount(0);
  await profile.button('Undo').click();
  await expect(profile.row('Tax')).toBeVisible();
  await profile.newNote('Note.txt');
  await profile.page.keyboard.type('typed');

  const second = await profile.newTab(server.url);
  await second.openFile('Note.txt');
  await second.expectText('typed');
  await profile.page.close();
  profile.page = second.page;
  await profile.button('Back to the folder').click();

  await profile.button('Lock').click();
  await profile.unlock();
  expect(await profile.textOf('Note.txt')).toBe('typed');
  expect(sum((await profile.download('z.bin')).read())).toBe(sum(LARGE));
}

const filesInOpfs = (profile) =>
  profile.page.evaluate(async () => {
    const folder = await (await navigator.storage.getDirectory?.())?.getDirectoryHandle('holdfast');
    return folder && (await Array.fromAsync(folder.keys())).length;
  });

// So that a sync is one over WebRTC.
test.use({ serverOptions: { relays: false } });

test('Firefox runs the main flows, and syncs with Chromium', async ({ server, launch }) => {
  test.slow();
  const [firefox, chromium] = await Promise.all([launch(server.url, { isFirefox: true }), launch()]);
  await runMainFlows(firefox, server);
  expect(await filesInOpfs(firefox)).toBeGreaterThan(0);

  await firefox.add(hostileFiles(server.url.replace('localhost', '127.0.0.1').slice(0, -1)));
  await expectHarmless(firefox, server, { hasFrames: true });
  firefox.faults.length = 0;

  await firefox.admit(chromium, 'Laptop');
  await expect(chromium.status).toHaveText('On 2 devices');
  expect(sum((await chromium.download('z.bin')).read())).toBe(sum(LARGE));

  await Promise.all([firefox, chromium].map((profile) => profile.openFile('Note.txt')));
  await chromium.type('Control+End', ' in both');
  await firefox.expectText('typed in both');
});

test('Chromium runs the main flows with OPFS unavailable', async ({ server, launch }) => {
  const profile = await launch(server.url, { args: ['--disable-blink-features=FileSystemAccessOriginPrivate'] });
  await runMainFlows(profile, server);
  expect(await filesInOpfs(profile)).toBeUndefined();
});
