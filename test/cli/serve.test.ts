import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, statSync } from 'node:fs';
import { get } from 'node:https';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { serverMirror, syncMirror } from '../../src/index.ts';
import { newVault, noise } from '../support/devices.ts';
import { expectCode } from '../support/failure.ts';
import { temporaryFolder } from '../support/folders.ts';

const COMMAND = 'dist/command/holdfast.js';

async function serve(...flags) {
  const server = spawn(process.execPath, [COMMAND, 'serve', '--port', '0', ...flags]);
  onTestFinished(() => server.kill());
  const greeting = String(await once(server.stdout, 'data'));
  return { server, greeting, url: /https?:\S+/.exec(greeting)[0] };
}

describe('holdfast serve', () => {
  it('serves the app on loopback alone, at the port in PORT, and stops cleanly', async () => {
    const server = spawn(process.execPath, [COMMAND, 'serve'], { env: { ...process.env, PORT: '0' } });
    onTestFinished(() => server.kill());
    const [url, port] = /http:\/\/localhost:(\d+)\//.exec(String(await once(server.stdout, 'data')));

    expect(await (await fetch(url)).text()).toContain('<title>Holdfast</title>');
    // Another loopback address reaches a server that listens on all addresses, and not this one.
    await expect(fetch(`http://127.0.0.2:${port}/`, { signal: AbortSignal.timeout(5000) })).rejects.toThrow();

    const second = spawnSync(process.execPath, [COMMAND, 'serve', '--port', port], { encoding: 'utf8' });
    expect([second.status, second.stderr]).toEqual([
      1,
      `holdfast: Port ${port} is in use. Stop what is using it, or choose another with --port or PORT.\n`,
    ]);

    server.kill('SIGINT');
    expect(await once(server, 'exit')).toEqual([0, null]);
  });

  it('keeps vaults in --data, by a token that lasts, within --quota', async () => {
    const data = join(temporaryFolder(), 'new folder');
    const { device, vault } = await newVault();
    const first = await serve('--data', data, '--quota', '1MB');
    const [, token] = /as a mirror is (\w{32})/.exec(first.greeting);
    expect(statSync(data).mode & 0o077).toBe(0);

    await expectCode(syncMirror(device, serverMirror(first.url), vault.id), 'NOT_ALLOWED');
    await syncMirror(device, serverMirror(first.url, { token }), vault.id);
    first.server.kill('SIGTERM');
    expect(await once(first.server, 'exit')).toEqual([0, null]);

    const second = await serve('--data', data, '--quota', '1MB');
    expect(second.greeting).toContain(token);
    expect(await syncMirror(device, serverMirror(second.url), vault.id)).toMatchObject({ isCurrent: true });
    await vault.writeFile('/large', noise(1_000_000));
    await expectCode(syncMirror(device, serverMirror(second.url), vault.id), 'STORAGE_FULL');
  });

  it('serves HTTPS, and takes a renewed certificate on SIGHUP', async () => {
    const [cert, key] = ['cert', 'key'].map((name) => join(temporaryFolder(), name));
    const request = 'req -x509 -newkey ed25519 -nodes -subj /CN=localhost'.split(' ');
    const issue = () => execFileSync('openssl', [...request, '-out', cert, '-keyout', key], { stdio: 'ignore' });

    issue();
    const { server, url } = await serve('--tls-cert', cert, '--tls-key', key);
    const health = async () =>
      (await once(get(`${url}healthz`, { ca: readFileSync(cert), agent: false }), 'response'))[0].resume().statusCode;
    expect(await health()).toBe(200);

    issue();
    await expect(health()).rejects.toThrow('certificate');
    server.kill('SIGHUP');
    await once(server.stdout, 'data');
    expect(await health()).toBe(200);
  });

  it.each([
    ['--port 70000', 'A port is a number from 0 to 65535.'],
    ['--quota lots', 'A size looks like'],
    ['--token short', 'at least 16 characters'],
    ['--data package.json', 'cannot be made'],
    ['--store bucket', 'A bucket is s3://'],
    ['--redis localhost', 'It looks like redis://'],
    ['--ice example.org', 'It looks like stun:'],
    ['--ice turn:example.org', 'needs --turn-secret'],
    ['--tls-cert package.json', 'needs both'],
    ['--tls-cert absent --tls-key absent', 'cannot be read'],
    ['--tls-cert package.json --tls-key package.json', 'not a PEM certificate'],
  ])('names the mistake in %s', (flags, message) => {
    const { status, stderr } = spawnSync(process.execPath, [COMMAND, 'serve', ...flags.split(' ')], {
      encoding: 'utf8',
      timeout: 60_000,
    });
    expect([status, stderr, stderr.includes('    at ')]).toEqual([2, expect.stringContaining(message), false]);
  });
});
