import { expect } from '@playwright/test';
import { test } from './harness.ts';

/** No test can click in the system's picker, so it gives a folder of the browser's own, behind the same interface. */
async function withDisk(profile, url) {
  await profile.page.addInitScript(() => {
    window.showDirectoryPicker = async () =>
      (await navigator.storage.getDirectory()).getDirectoryHandle('Work', { create: true });
  });
  await profile.page.goto(url);
  await profile.getStarted('Laptop');

  return {
    /** Null deletes. */
    put: (files) =>
      profile.page.evaluate(async (given) => {
        for (const [path, text] of Object.entries(given)) {
          const names = path.split('/');
          let folder = await window.showDirectoryPicker();
          for (const name of names.slice(0, -1)) {
            folder = await folder.getDirectoryHandle(name, { create: true });
          }

          await (text === null
            ? folder.removeEntry(names.at(-1), { recursive: true })
            : new Blob([text])
                .stream()
                .pipeTo(await (await folder.getFileHandle(names.at(-1), { create: true })).createWritable()));
        }
      }, files),

    read: () =>
      profile.page.evaluate(async () => {
        async function below(folder, prefix) {
          const entries = (await Array.fromAsync(folder.values())).map(async (handle) =>
            handle.kind === 'file'
              ? [[prefix + handle.name, await (await handle.getFile()).text()]]
              : below(handle, `${prefix}${handle.name}/`),
          );
          return (await Promise.all(entries)).flat();
        }

        // A file may be replaced while it is being read.
        return below(await window.showDirectoryPicker(), '').then(Object.fromEntries, () => undefined);
      }),
  };
}

test('a linked folder is merged, follows both ways through a reload, and asks before a mass deletion', async ({
  server,
  launch,
}) => {
  const laptop = await launch();
  const disk = await withDisk(laptop, server.url);
  const holds = (files) => expect.poll(disk.read).toEqual(files);
  await laptop.add({
    'vault.txt': 'vault',
    'both.txt': 'same',
    'what?.txt': 'odd',
    'A.txt': 'upper',
    'a.txt': 'lower',
  });
  await disk.put({ 'docs/disk.txt': 'disk', 'both.txt': 'same', '.git/config': 'git' });

  await laptop.goTo('Settings');
  await laptop.button('Link a folder').click();
  await expect(laptop.dialog).toContainText('Nothing is deleted');
  await laptop.expectAccessible();
  await laptop.button('Link').click();
  await expect(laptop.member('Work')).toContainText('In step');
  await laptop.expectAccessible();

  const first = await disk.read();
  expect(Object.values(first).sort()).toEqual(['disk', 'git', 'lower', 'odd', 'same', 'upper', 'vault']);
  const odd = Object.keys(first).find((name) => first[name] === 'odd');
  await laptop.goTo('Files');
  await expect(laptop.names).toHaveCount(6);

  await laptop.page.reload();
  await disk.put({ [odd]: 'edited on the disk', 'new.txt': 'new' });
  await laptop.unlock();
  await expect(laptop.row('new.txt')).toBeVisible();
  expect(await laptop.textOf('what?.txt')).toBe('edited on the disk');

  await laptop.add({ 'vault.txt': 'edited in the app' });
  const second = { ...first, [odd]: 'edited on the disk', 'new.txt': 'new', 'vault.txt': 'edited in the app' };
  await holds(second);

  const everything = Object.fromEntries(
    Object.keys(second)
      .filter((path) => path !== '.git/config')
      .map((path) => [path.split('/')[0], null]),
  );
  await disk.put({ 'new.txt': null });
  await expect(laptop.row('new.txt')).toBeHidden();
  delete everything['new.txt'];
  delete second['new.txt'];

  await laptop.page.reload();
  await disk.put(everything);
  await laptop.unlock();
  await laptop.button('Decide').click();
  await expect(laptop.dialog).toContainText('6 files went from');
  await laptop.expectAccessible();
  await laptop.button('Put them back').click();
  await holds(second);
  await expect(laptop.button('Decide')).toBeHidden();

  await laptop.page.reload();
  await disk.put(everything);
  await laptop.unlock();
  await laptop.button('Decide').click();
  await laptop.button('Delete them here too').click();
  await expect(laptop.page.getByText('Nothing here yet')).toBeVisible();
  await holds({ '.git/config': 'git' });
});
