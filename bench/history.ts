/** The graph of a repository of 10,000 commits, in the app, against that of one of 200. */

import assert from 'node:assert/strict';
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from '@playwright/test';
import { newRepository } from '../test/support/git.ts';
import { inNewProfile } from './new-profile.ts';
import { alternate } from './rounds.ts';

/** Every tenth commit merges a branch of three. */
function repositoryOf(folder, commits) {
  mkdirSync(folder);
  const git = newRepository(folder, '--bare');
  const script = Array.from({ length: commits }, (_, n) => {
    const step = n % 10;
    const branch = step >= 6 && step <= 8 ? 'topic' : 'master';
    const parents = n === 0 ? '' : step === 9 ? `from :${n - 3}\nmerge :${n}\n` : `from :${n}\n`;
    const text = `Written in commit ${n}, at some length so that it is stored.`;
    return `commit refs/heads/${branch}\nmark :${n + 1}\ncommitter Author <a@example.org> ${1.7e9 + 60 * n} +0000\ndata ${`Commit ${n}`.length}\nCommit ${n}\n${parents}M 100644 inline ${n % 20}/${n % 500}.txt\ndata ${text.length}\n${text}\n`;
  });

  git.feed(script.join(''), 'fast-import');
  return git;
}

/** From a click on "History" until its rows are drawn, and then from a jump to the end until the first commit is. */
const OPEN_AND_JUMP = `(async () => {
  const until = async (isDone) => { do await new Promise(requestAnimationFrame); while (!isDone()); };
  const start = performance.now();
  [...document.querySelectorAll('.nav-item')].find((item) => item.textContent === 'History').click();
  await until(() => document.querySelector('.graph-row'));
  document.querySelector('.graph').scrollTop = 1e9;
  await until(() => [...document.querySelectorAll('.graph-title')].some((title) => title.textContent === 'Commit 0'));
  return performance.now() - start;
})()`;

export const historyGraph = {
  name: 'history-graph',
  against: 'the same with 200 commits',

  measure: () =>
    inNewProfile(async (profile, scratch) => {
      const imports = {};

      for (const count of [200, 10_000]) {
        await profile.command('import from git');
        await profile.page
          .getByLabel('Repository folder')
          .setInputFiles(repositoryOf(join(scratch, `${count}`), count).folder);
        const start = performance.now();
        await profile.button('Import').click();
        await expect(profile.dialog).toContainText(`Imported ${count.toLocaleString('en')} commits`, {
          timeout: 1_200_000,
        });
        imports[count] = performance.now() - start;
        await profile.button('Done').click();
      }

      let round = 0;
      async function once(count) {
        await profile.button(`${count}`).first().click();
        // A new version, so that the graph is laid out anew.
        await profile.add({ [`round ${round++}`]: '' });
        const milliseconds = await profile.page.evaluate(OPEN_AND_JUMP);
        assert.ok(Number(await profile.page.locator('.graph-row').last().getAttribute('aria-posinset')) > count);
        return milliseconds;
      }

      return {
        ...(await alternate(
          5,
          () => once(10_000),
          () => once(200),
        )),
        imports,
      };
    }),
};
