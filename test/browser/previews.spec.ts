import { once } from 'node:events';
import { createServer } from 'node:net';
import { expect } from '@playwright/test';
import { noise } from '../support/devices.ts';
import { test } from './harness.ts';
import { expectHarmless, expectPreviews, hostileFiles, PREVIEWED } from './main-flows.ts';

test('pictures, PDF, text in any encoding, Markdown, sound and video show with the server gone', async ({
  server,
  launch,
}) => {
  const laptop = await (await launch(server.url)).getStarted('Laptop');
  const { page } = laptop;
  const words = 'Grüße für 5 €';
  await laptop.readyOffline();
  await server.stop();

  await laptop.add({
    ...PREVIEWED,
    'text 1.txt': Buffer.from(`\ufeff${words}`, 'utf16le'),
    'text 2.txt': Buffer.from(words, 'utf16le').swap16(),
    'text 3.txt': `\ufeff${words}`,
    'text 4.txt': Buffer.from('Gr\xfc\xdfe f\xfcr 5 \x80', 'latin1'),
    'text 5.log': `${words}\n`.repeat(200_000),
    'text 6.bin': noise(1000),
    'text 7.pdf': 'not a PDF',
  });
  await expectPreviews(laptop);

  await test.step('ranges are answered exactly', async () => {
    await laptop.openFile('sound.wav');
    const size = PREVIEWED['sound.wav'].length;
    const ask = (range) =>
      page.locator('audio').evaluate(async ({ src }, Range) => {
        const response = await fetch(src, { headers: { Range } });
        return [response.status, response.headers.get('Content-Range'), (await response.arrayBuffer()).byteLength];
      }, range);

    expect(await ask('bytes=0-0')).toEqual([206, `bytes 0-0/${size}`, 1]);
    expect(await ask('bytes=0-1')).toEqual([206, `bytes 0-1/${size}`, 2]);
    expect(await ask('bytes=-5')).toEqual([206, `bytes ${size - 5}-${size - 1}/${size}`, 5]);
    expect(await ask(`bytes=${size - 2}-${2 * size}`)).toEqual([206, `bytes ${size - 2}-${size - 1}/${size}`, 2]);
    expect(await ask('bytes=0-')).toEqual([206, `bytes 0-${2 ** 23 - 1}/${size}`, 2 ** 23]);
    expect(await ask(`bytes=${size}-`)).toEqual([416, `bytes */${size}`, 0]);
  });

  for (const number of [1, 2, 3, 4, 5]) {
    await laptop.button('Next file').click();
    await expect(
      page
        .getByRole('textbox', { name: `Text of text ${number}` })
        .locator('.cm-line')
        .first(),
    ).toHaveText(words);
  }

  await expect(page.getByText('This is the first 2.1 MB')).toBeVisible();
  await laptop.button('Next file').click();
  await expect(page.getByText('There is no preview')).toBeVisible();
  await page.keyboard.press('ArrowRight');
  await expect(laptop.alert).toContainText('not a PDF that can be read');
});

for (const serviceWorkers of ['allow', 'block']) {
  test(`HTML, SVG and Markdown run no script and load nothing (service workers: ${serviceWorkers})`, async ({
    server,
    launch,
  }) => {
    let connections = 0;
    const listener = createServer((socket) => socket.destroy(void connections++)).listen(0, '127.0.0.1');
    await once(listener, 'listening');
    const outside = `http://127.0.0.1:${listener.address().port}`;

    const laptop = await (await launch(server.url, { serviceWorkers })).getStarted('Laptop');
    await (serviceWorkers === 'allow' && laptop.readyOffline());
    await laptop.add(hostileFiles(outside));
    await expectHarmless(laptop, server, { hasFrames: serviceWorkers === 'allow' });
    expect(connections).toBe(0);

    // The same page, unguarded, does what was looked for.
    const bare = await laptop.context.newPage();
    await bare.setContent(hostileFiles(outside)['evil.html'].replace(/<meta.*?>/, ''), { waitUntil: 'commit' });
    await expect.poll(() => connections).toBeGreaterThan(0);
    await bare.close();
    laptop.faults.length = 0;
    listener.close();
  });
}
