/** Retakes the README's picture from the built app: `scripts/isolated node --import tsx scripts/screenshots.ts`. */

import { mkdtempSync, rmSync, utimesSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect } from '@playwright/test';
import { startServer } from '../src/server/index.ts';
import { APP_FOLDER, writeTree } from '../test/browser/harness.ts';
import { Profile } from '../test/browser/profile.ts';
import { noise } from '../test/support/devices.ts';

const SIZES = {
  'Contracts/Lease.pdf': 240_000,
  'Photos/Harbour.jpg': 2_400_000,
  'Tax/Receipts.csv': 9000,
  'Budget 2026.xlsx': 48_200,
  'Floor plan.png': 1_310_000,
  'Insurance policy.pdf': 612_000,
  'Interview.m4a': 8_450_000,
  'Passport scan.jpg': 2_170_000,
  'Recipes.md': 6400,
};

const scratch = mkdtempSync(join(tmpdir(), 'holdfast-'));
const files = writeTree(
  join(scratch, 'files'),
  Object.fromEntries(Object.entries(SIZES).map(([path, size]) => [path, noise(size, path)])),
);
for (const [index, path] of Object.keys(SIZES).entries()) {
  utimesSync(join(files, path), new Date(), new Date(Date.now() - (index + 1) ** 2 * 3.3e8));
}

const server = await startServer({ appFolder: APP_FOLDER, port: 0 });
const laptop = await new Profile(join(scratch, 'laptop'), {
  viewport: { width: 1200, height: 740 },
  deviceScaleFactor: 1.5,
}).launch(server.url);
const phone = await new Profile(join(scratch, 'phone')).launch();

try {
  await laptop.getStarted('Laptop');
  await laptop.button('Later').click();
  await laptop.whileAdding(() =>
    laptop.drop([...new Set(Object.keys(SIZES).map((path) => join(files, path.split('/')[0])))]),
  );
  await laptop.add({ 'Thesis.docx': noise(181_000) });
  await laptop.admit(phone, 'Phone');
  await expect(phone.row('Thesis.docx')).toBeVisible({ timeout: 30_000 });
  await phone.add({ 'Thesis.docx': noise(196_000) });
  await expect(phone.status).toHaveText('On 2 devices', { timeout: 30_000 });
  await laptop.add({ 'Thesis.docx': noise(214_000) });

  await laptop.select('Thesis.docx');
  await expect(laptop.status).toHaveText('On 2 devices', { timeout: 30_000 });
  await expect(laptop.page.locator('.versions li')).toHaveCount(3);
  await laptop.dismissToasts();
  await laptop.page.screenshot({ path: 'docs/screenshot.png' });
} finally {
  await Promise.all([laptop.close(), phone.close(), server.close()]);
  rmSync(scratch, { recursive: true, force: true });
}
