import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { extname, join } from 'node:path';
import { expect } from '@playwright/test';
import { APP_FOLDER, test } from './harness.ts';

const TYPES = { '.html': 'text/html', '.js': 'text/javascript', '.css': 'text/css', '.svg': 'image/svg+xml' };

/** A host that knows nothing of Holdfast: no signalling, no security headers, and no type for WebAssembly. */
async function staticHost(prefix) {
  const host = createServer((request, response) => {
    const path = join(APP_FOLDER, request.url.split('?')[0].slice(prefix.length) || 'index.html');
    const isThere = request.url.startsWith(prefix) && existsSync(path);
    response.writeHead(isThere ? 200 : 404, { 'Content-Type': TYPES[extname(path)] ?? 'application/octet-stream' });
    response.end(isThere ? readFileSync(path) : '');
  }).listen(0, '127.0.0.1');

  await once(host, 'listening');
  return { url: `http://localhost:${host.address().port}${prefix}`, stop: () => host.close().closeAllConnections() };
}

test('the app runs from a sub-path of a plain static host, offline too, and syncs through a chosen server', async ({
  server,
  launch,
}) => {
  const host = await staticHost('/some/sub-path/');
  const laptop = await (await launch(host.url)).getStarted('Laptop');
  await laptop.add({ 'a.txt': 'compressible '.repeat(1000) });

  await laptop.invite();
  await expect(laptop.alert).toContainText('sync server cannot be reached');
  await laptop.button('Close').click();

  await laptop.button('Settings').click();
  await laptop.page.getByLabel('Address').fill('not an address');
  await laptop.button('Save').click();
  await expect(laptop.alert).toContainText('not the address of a server');
  await laptop.page.getByLabel('Address').fill(server.url);
  await laptop.button('Save').click();
  await expect(laptop.page.getByText('The sync server was changed.')).toBeVisible();

  const phone = await launch();
  await laptop.admit(phone, 'Phone');
  await expect(phone.status).toHaveText('On 2 devices');
  await phone.readyOffline();
  host.stop();

  await phone.page.reload();
  await phone.unlock();
  expect(await phone.textOf('a.txt')).toBe('compressible '.repeat(1000));

  const injected = await phone.page.evaluate(() => {
    document.body.append(Object.assign(document.createElement('script'), { textContent: 'window.didRun = true' }));
    return window.didRun;
  });
  expect(injected).toBeUndefined();
  await expect.poll(() => phone.faults.splice(0).length).toBe(1);
});

test('the app can be installed, and offers that', async ({ server, launch }) => {
  const laptop = await (await launch(server.url, { isWhole: true })).getStarted('Laptop');
  const session = await laptop.context.newCDPSession(laptop.page);

  await expect(laptop.button('Install Holdfast')).toBeVisible();
  expect((await session.send('Page.getInstallabilityErrors')).installabilityErrors).toEqual([]);
  expect((await session.send('Page.getAppManifest')).errors).toEqual([]);
});

test('with no service worker, files can still be added and saved', async ({ server, launch }) => {
  const laptop = await (await launch(server.url, { serviceWorkers: 'block' })).getStarted('Laptop');
  await laptop.add({ 'a.txt': 'saved from memory' });

  expect(await laptop.textOf('a.txt')).toBe('saved from memory');
});

test('an insecure address gets an explanation', async ({ server, launch }) => {
  const args = ['--host-resolver-rules=MAP holdfast.test 127.0.0.1', '--no-proxy-server'];
  const { page } = await launch(server.url.replace('localhost', 'holdfast.test'), { args });

  await expect(page.getByRole('heading')).toHaveText('This address is not secure');
});
