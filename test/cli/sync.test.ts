import { mkdirSync, readdirSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { temporaryFolder } from '../support/folders.ts';
import { mirrorServer, TOKEN } from '../support/server.ts';
import { eventually } from '../support/sessions.ts';
import { onDisk, put } from '../support/working.ts';
import { shellIn, workingFolder } from './shells.ts';

async function pair(laptop, files, ...flags) {
  const inviting = laptop.start('invite', ...flags);
  const [link] = await inviting.says(/http\S+#invite=\S+/);
  const desk = shellIn(files);
  const joining = desk.start('join', link, '--device', 'Desk', '--no-passphrase');

  const [, code] = await inviting.says(/"Desk" asks to join, with the code (\d{3} \d{3})/);
  await joining.says(new RegExp(code));
  return { desk, inviting, joining };
}

async function joined(laptop, files, ...flags) {
  const { desk, inviting, joining } = await pair(laptop, files, ...flags);
  inviting.type('y\n');
  expect(await Promise.all([inviting.ended, joining.ended])).toMatchObject([{ code: 0 }, { code: 0, err: '' }]);
  return desk;
}

const shows = (shell, files) => eventually(() => expect(onDisk(shell.root)).toEqual(files));

describe('two folders', () => {
  it('pair on a server that keeps nothing, merge what each has, and stay in step until one is removed', async () => {
    const { url } = await mirrorServer();
    const laptop = await workingFolder({ 'both.txt': 'same', 'laptop.txt': 'laptop' });
    const desk = await joined(laptop, { 'both.txt': 'same', 'desk.txt': 'desk' }, '--server', url);
    const files = { '/both.txt': 'same', '/desk.txt': 'desk', '/laptop.txt': 'laptop' };
    expect(onDisk(desk.root)).toEqual(files);

    const watches = [laptop, desk].map((shell) => shell.start('sync', '--watch'));
    await shows(laptop, files);
    put(desk.root, { 'new/deep/note.txt': 'one' });
    await shows(laptop, { ...files, '/new': null, '/new/deep': null, '/new/deep/note.txt': 'one' });
    renameSync(join(laptop.root, 'new/deep/note.txt'), join(laptop.root, 'note.txt'));
    await shows(desk, { ...files, '/new': null, '/new/deep': null, '/note.txt': 'one' });
    expect(await watches[0].stop()).toMatchObject({ code: 0, err: '' });

    put(laptop.root, { 'note.txt': 'two' });
    expect(await laptop.json('sync', '--wait', '60')).toMatchObject({ reached: ['Desk'] });
    await eventually(() => expect(onDisk(desk.root)['/note.txt']).toBe('two'));

    await laptop.run('devices', 'remove', 'Desk');
    expect(await laptop.json('devices')).toMatchObject([{ name: 'Laptop' }]);
    laptop.start('sync', '--watch');
    await watches[1].says(/removed/);
  });

  it('leave nothing behind when the invite is declined', async () => {
    const { url } = await mirrorServer();
    const laptop = await workingFolder({ 'a.txt': 'a' });
    const { desk, inviting, joining } = await pair(laptop, {}, '--server', url);
    inviting.type('n\n');

    expect(await Promise.all([inviting.ended, joining.ended])).toMatchObject([
      { code: 1 },
      { code: 1, err: expect.stringContaining('declined') },
    ]);
    expect(readdirSync(desk.root)).toEqual([]);
    expect(await laptop.json('devices')).toHaveLength(1);
  });

  it('sync through a server that is a mirror, with the other one off, and show a conflict as two files', async () => {
    const { url } = await mirrorServer();
    const laptop = await workingFolder({ 'a.txt': 'a' });
    await laptop.run('mirror', 'add', url, '--token', TOKEN);
    const desk = await joined(laptop, {});

    put(laptop.root, { 'a.txt': 'from the laptop' });
    put(desk.root, { 'a.txt': 'from the desk' });
    await laptop.run('sync');
    expect(await desk.json('sync')).toMatchObject({ reached: [url], conflicts: ['/a.txt'] });
    expect(Object.values(onDisk(desk.root)).sort()).toEqual(['from the desk', 'from the laptop']);

    const watching = laptop.start('sync', '--watch');
    await shows(laptop, onDisk(desk.root));
    put(desk.root, { 'b.txt': 'b' });
    await desk.run('sync');
    await shows(laptop, onDisk(desk.root));
    await watching.stop();
  });

  it('give a reader what changes, though it touched a file, and let it set its own edit aside', async () => {
    const { url } = await mirrorServer();
    const laptop = await workingFolder({ 'a.txt': 'a', 'b.txt': 'b' });
    await laptop.run('mirror', 'add', url, '--token', TOKEN);
    const desk = await joined(laptop, { 'a.txt': 'a' }, '--role', 'read');

    put(laptop.root, { 'a.txt': 'later' });
    put(desk.root, { 'b.txt': 'mine' });
    await laptop.run('sync');
    await desk.run('sync');
    await desk.run('restore', 'b.txt');
    expect(onDisk(desk.root)).toEqual({ '/a.txt': 'later', '/b.txt': 'b', '/b (2).txt': 'mine' });
  });

  it('sync through a folder, wait while its disk is away, and recover from it', async () => {
    const stick = join(temporaryFolder(), 'stick');
    const laptop = await workingFolder({ 'a.txt': 'a' });
    await laptop.run('mirror', 'add', stick);
    expect(await laptop.json('mirror', 'list')).toMatchObject([{ kind: 'folder', address: stick }]);

    const desk = shellIn({}, { HOLDFAST_WORDS: (await laptop.json('words')).words });
    await desk.run('recover', stick, '--no-passphrase');
    expect(onDisk(desk.root)).toEqual({ '/a.txt': 'a' });

    renameSync(stick, `${stick} unplugged`);
    mkdirSync(stick);
    put(desk.root, { 'b.txt': 'b' });
    expect(await desk.attempt('sync')).toMatchObject({
      code: 1,
      out: expect.stringContaining('1 added'),
      err: expect.stringContaining('plug that in'),
    });
    renameSync(`${stick} unplugged`, stick);

    await desk.run('sync');
    laptop.start('sync', '--watch');
    await shows(laptop, { '/a.txt': 'a', '/b.txt': 'b' });
    await desk.run('mirror', 'remove', stick);
    expect(await desk.json('mirror')).toEqual([]);
  });
});
