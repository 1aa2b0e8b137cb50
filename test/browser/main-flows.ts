/** What every browser must do. */

import { expect } from '@playwright/test';
import { pdf, picture, sound, video } from './samples.ts';

export const PREVIEWED = {
  'code.py': 'def greet():\n    return "hello"\n',
  'film.webm': video(),
  'notes.md': '# Plans\n\n![The icon](picture.png)\n',
  'paper.pdf': pdf(Array.from({ length: 30 }, (_, index) => `Chapter ${index + 1}`)),
  'picture.png': picture(),
  'sound.wav': sound(120),
};

/** `PREVIEWED` must have been added. */
export async function expectPreviews(profile) {
  const { page } = profile;

  async function expectSeeks(player, duration) {
    await expect(player).toHaveJSProperty('duration', duration);
    const reached = await player.evaluate(async (media, time) => {
      media.currentTime = time;
      await new Promise((resolve) => media.addEventListener('seeked', resolve));
      return [Math.round(media.currentTime), media.src.includes('/preview/')];
    }, duration - 5);
    expect(reached).toEqual([duration - 5, true]);
  }

  await profile.openFile('code.py');
  await expect(profile.editor.locator('span').first()).toHaveText('def');
  await profile.button('Next file').click();
  await expectSeeks(page.locator('video'), 30);

  await profile.button('Next file').click();
  await expect(page.getByRole('article').getByRole('heading')).toHaveText('Plans');
  await expect(page.getByAltText('The icon')).toHaveJSProperty('naturalWidth', 512);

  await profile.button('Next file').click();
  await expect(page.locator('.pdf-text').first()).toHaveText('Chapter 1');
  await page.locator('.pdf').press('End');
  await expect(page.locator('.pdf-text').last()).toHaveText('Chapter 30');
  await expect(page.getByText('Page 30 of 30')).toBeVisible();
  const hasInk = (canvas) => canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height).data.includes(0);
  expect(await page.locator('.pdf canvas').last().evaluate(hasInk)).toBe(true);

  await profile.button('Next file').click();
  await expect(page.getByAltText('picture.png')).toHaveJSProperty('naturalWidth', 512);
  await profile.button('Next file').click();
  await expectSeeks(page.locator('audio'), 120);
  await profile.button('Back to the folder').click();
}

/** Each tries to leave a mark in the app's storage, and to reach both `outside` and the app's own server, which counts requests under `/links`. */
export function hostileFiles(outside) {
  const script = `localStorage.setItem('hostile', 'ran')`;
  const loads = [outside, ''].map(
    (
      host,
    ) => `<img src="${host}/links/lure" onerror="${script}"><img srcset="${host}/links/lure 2x"><iframe src="${host}/links/lure"></iframe>
<link rel="stylesheet" href="${host}/links/lure"><link rel="preconnect" href="${host}/"><link rel="prefetch" href="${host}/links/lure">
<style>@import "${host}/links/lure"; body { background: url(${host}/links/lure) }</style><p style="background: url(${host}/links/lure)">Styled</p>
<video src="${host}/links/lure" poster="${host}/links/lure" autoplay></video><object data="${host}/links/lure"></object><input type="image" src="${host}/links/lure">
<table background="${host}/links/lure"><tr><td>Cell</table><script src="${host}/links/lure"></script><svg><image href="${host}/links/lure"/></svg>`,
  );
  const markup = `<script>${script}</script><a href="javascript:${script}">Press</a>\n${loads.join('\n')}\n\n<p>The end</p>`;

  return {
    'evil.html': `<meta http-equiv="refresh" content="0; url=${outside}/links/lure">${markup}<a href="/links/lure">Leave</a>`,
    'evil.md': `![x](${outside}/links/lure) ![y](/links/lure.png) ![z](evil.svg) [Link](javascript:${script.replace(' ', '')})\n\n${markup}`,
    'evil.svg': `<svg xmlns="http://www.w3.org/2000/svg" width="40" height="40" onload="${script}"><script>${script}</script>
<image href="${outside}/links/lure" width="9" height="9"/><image href="/links/lure" width="9" height="9"/><style>@import "${outside}/links/lure";</style></svg>`,
  };
}

export async function expectHarmless(profile, server, { hasFrames }) {
  const { page, context } = profile;

  await profile.openFile('evil.html');
  if (hasFrames) {
    const frame = page.frameLocator('.web-page');
    await frame.getByText('Press').click();
    await frame.getByText('Leave').click();
    await expect(frame.getByText('The end')).toBeVisible();
    expect(await page.locator('.web-page').evaluate((element) => element.contentDocument)).toBeNull();
  } else {
    await expect(profile.alert).toContainText('only the source');
  }

  await profile.button('Next file').click();
  await expect(page.getByAltText('z', { exact: true })).toHaveJSProperty('naturalWidth', 40);
  await page.getByText('Press').click();
  await page.getByText('Link', { exact: true }).click();
  await expect(page.getByText('The end')).toBeVisible();

  await profile.button('Next file').click();
  const drawing = page.getByAltText('evil.svg');
  await expect(drawing).toHaveJSProperty('naturalWidth', 40);

  // As "Open image in new tab" does.
  const tab = await context.newPage();
  const address = await drawing.evaluate(({ src }) => src);
  await tab.goto(address).catch(() => undefined);
  expect(await tab.content()).not.toContain('lure');
  await tab.close();

  await profile.button('Back to the folder').click();
  expect(await page.evaluate(() => localStorage.getItem('hostile'))).toBeNull();
  expect(await (await fetch(`${server.url}metrics`)).text()).not.toContain('route="links"');
}
