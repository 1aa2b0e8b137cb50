import { cpSync, existsSync, readFileSync, rmSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { program } from '../../src/cli/program.ts';
import { noise } from '../support/devices.ts';
import { put } from '../support/working.ts';
import { shellIn, workingFolder } from './shells.ts';

const ESCAPE = '\u001b';

describe('the command', () => {
  it('has help for every command and flag, and a line in the manual for every command', () => {
    const manual = readFileSync('docs/command-line.md', 'utf8');
    const all = program().commands.flatMap((command) => [command, ...command.commands]);

    expect(all.length).toBeGreaterThan(25);
    for (const command of all) {
      expect(
        [command, ...command.options].map((each) => (each === command ? each.description() : each.description)),
      ).not.toContain('');
      expect(manual).toContain(
        command.parent.parent ? `\`${command.parent.name()} ${command.name()}` : `\`${command.name()}`,
      );
    }
  });

  it('answers a mistake with one sentence and an exit code', async () => {
    const shell = await workingFolder({ 'a.txt': 'a' }, { HOLDFAST_PASSPHRASE: 'right' });
    const outside = shellIn({ 'plain.txt': 'plain' }, { HOLDFAST_PASSPHRASE: 'any' });

    for (const [where, args, code, cause] of [
      [outside, ['status'], 1, 'not a working folder'],
      [outside, ['stauts'], 2, 'Did you mean status'],
      [outside, ['-C', 'nowhere', 'status'], 1, 'no such file or folder'],
      [outside, ['extract', 'plain.txt'], 2, '--to'],
      [outside, ['extract', 'plain.txt', '--to', 'out'], 2, 'not a Holdfast vault file'],
      [outside, ['init', 'plain.txt'], 1, 'A file has that name'],
      [outside, ['join', 'https://example.org/#invite=cut'], 2, 'invite link'],
      [shell.with({ HOLDFAST_PASSPHRASE: 'wrong' }), ['log'], 1, 'not the passphrase'],
      [shell.with({ HOLDFAST_PASSPHRASE: '' }), ['log'], 2, 'Set HOLDFAST_PASSPHRASE'],
      [shellIn({ '.holdfast/token': "a server's" }), ['init', '--no-passphrase'], 1, 'holds other things'],
      [shell, ['commit', 'misspelt'], 1, 'neither here nor in the vault'],
      [shell, ['init'], 1, 'already a working folder'],
      [shell, ['restore', '../other'], 2, 'outside the working folder'],
      [shell, ['diff', 'nothing'], 1, 'no version, tag or branch'],
      [shell, ['mirror', 'add', 'inside'], 2, 'inside the working folder'],
      [shell, ['sync'], 1, 'nothing to sync with'],
    ]) {
      const result = await where.attempt(...args);
      expect(result, args.join(' ')).toMatchObject({ code, out: '', err: expect.stringContaining(cause) });
      expect(result.err).not.toMatch(/\n\s+at /);
    }

    expect(existsSync(join(outside.root, '.holdfast'))).toBe(false);
  });

  it('keeps a second process out, but not after a kill, and not out of a copy', async () => {
    const shell = await workingFolder({ 'a.txt': 'a' });
    const watching = shell.start('sync', '--watch');
    await watching.says(/Watching/);

    expect(await shell.attempt('commit')).toMatchObject({
      code: 1,
      err: expect.stringContaining(`process ${watching.child.pid}`),
    });
    const copy = shellIn();
    cpSync(shell.root, copy.root, { recursive: true });
    expect(await copy.json('status')).toMatchObject({ changes: [] });

    await watching.stop('SIGKILL');
    await shell.run('verify');
  });

  it('ends quietly when its reader leaves', async () => {
    const shell = await workingFolder();
    put(shell.root, { 'long.txt': 'line\n'.repeat(100_000) });
    const running = shell.start('diff');
    // At once: a reader that waits for the first line may have been sent the last by then.
    running.child.stdout.destroy();

    expect(await running.ended).toMatchObject({ code: 141, err: '' });
  });
});

describe.runIf(process.platform === 'linux')('on a terminal', () => {
  it('asks for the passphrase unseen, and colours unless NO_COLOR is set', async () => {
    const shell = shellIn({ 'a.txt': 'a' });
    const init = shell.startOnTerminal('init');
    for (const question of [/Choose a passphrase: /, /Type it again: /]) {
      await init.says(question);
      init.type('not shown\r');
    }

    expect(await init.ended).toMatchObject({ code: 0, out: expect.not.stringContaining('not shown') });

    const unlocked = shell.with({ HOLDFAST_PASSPHRASE: 'not shown' });
    expect((await unlocked.startOnTerminal('status').ended).out).toContain(`${ESCAPE}[32madded`);
    expect((await unlocked.with({ NO_COLOR: '1' }).startOnTerminal('status').ended).out).toContain('\nadded    a.txt');

    const asking = shell.startOnTerminal('status');
    await asking.says(/Passphrase: /);
    asking.type('\u0003');
    expect((await asking.ended).code).toBe(130);
  });

  it('shows progress, stops at Ctrl-C with the vault whole, and asks before a mass deletion', async () => {
    const shell = await workingFolder({ 'a.txt': 'a' });
    put(shell.root, { 'big.bin': noise(1 << 20) });
    truncateSync(join(shell.root, 'big.bin'), 8 * 2 ** 30);

    const committing = shell.startOnTerminal('commit');
    await committing.says(/Reading \d+% of/);
    committing.type('\u0003');
    expect(await committing.ended).toMatchObject({
      code: 130,
      out: expect.stringMatching(/Stopped\. What was already saved is kept\.\s+$/),
    });
    expect(await shell.json('verify')).toEqual({ ok: true, damaged: [] });

    ['a.txt', 'big.bin'].map((name) => rmSync(join(shell.root, name)));
    const deleting = shell.startOnTerminal('commit');
    await deleting.says(/Delete them from the vault too/);
    deleting.type('y\r');
    expect(await deleting.ended).toMatchObject({ code: 0, out: expect.stringContaining('1 removed') });
  });
});
