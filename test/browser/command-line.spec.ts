import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from '@playwright/test';
import { Shell } from '../support/command-line.ts';
import { test as base, writeTree } from './harness.ts';

const test = base.extend({
  async shell({ scratch }, use) {
    const ends = [];
    await use(
      new Shell(writeTree(join(scratch, 'folder'), { 'disk.txt': 'from the disk' }), (end) => ends.push(end), {
        HOLDFAST_PASSPHRASE: 'another one',
      }),
    );
    ends.map((end) => end());
  },
});

const textIn =
  ({ root }, name) =>
  () =>
    existsSync(join(root, name)) && readFileSync(join(root, name), 'utf8');

test("a folder joins a browser's invite, and stays in step with it", async ({ server, launch, shell }) => {
  const laptop = await (await launch(server.url)).getStarted('Laptop');
  await laptop.add({ 'tab.txt': 'from the tab' });

  const joining = shell.start('join', await laptop.invite(), '--device', 'Desk');
  const [code] = await joining.says(/\d{3} \d{3}/);
  await expect(laptop.page.locator('.code')).toHaveText(code);
  await laptop.button('Approve').click();
  expect(await joining.ended).toMatchObject({ code: 0, err: '' });
  expect(textIn(shell, 'tab.txt')()).toBe('from the tab');
  expect(await laptop.textOf('disk.txt')).toBe('from the disk');

  const watching = shell.start('sync', '--watch');
  await laptop.add({ 'tab.txt': 'edited in the tab' });
  await expect.poll(textIn(shell, 'tab.txt')).toBe('edited in the tab');
  writeTree(shell.root, { 'later.txt': 'later' });
  expect(await laptop.textOf('later.txt')).toBe('later');
  await expect(laptop.status).toHaveText('On 2 devices');
  expect(await watching.stop()).toMatchObject({ code: 0, err: '' });
});

test("a browser joins a folder's invite, and its vault file opens with its passphrase alone", async ({
  server,
  launch,
  shell,
  scratch,
}) => {
  await shell.run('init', '--device', 'Desk');
  const inviting = shell.start('invite', '--server', server.url);
  const phone = await launch((await inviting.says(/http\S+#invite=\S+/))[0]);
  await phone.fillFirstRun('Phone', 'Join');

  const [, code] = await inviting.says(/"Phone" asks to join, with the code (\d{3} \d{3})/);
  await expect(phone.page.locator('.code')).toHaveText(code);
  inviting.type('y\n');
  expect(await inviting.ended).toMatchObject({ code: 0, out: expect.stringContaining('Synced with Phone') });
  expect(await phone.textOf('disk.txt')).toBe('from the disk');

  await phone.goTo('Devices');
  const { path } = await phone.saved(() => phone.button('Save as a file').click());
  const root = join(scratch, 'extracted');
  await shell.with({ HOLDFAST_PASSPHRASE: 'a long passphrase' }).run('extract', path, '--to', root);
  expect(textIn({ root }, 'disk.txt')()).toBe('from the disk');
});
