/** Times from an event in one page until something shows in the same or another, by the machine's one clock. */

const NOW = 'performance.timeOrigin + performance.now()';

/** The longest task on a page's thread while a clock ran, since this was last called. */
export function takeLongestTask() {
  return Math.max(0, ...tasks.splice(0));
}

const tasks = [];

const toastSays = (pattern) => `${pattern}.test(document.querySelector('.toasts').textContent)`;
const statusIs = (text) => `document.querySelector('.status-line [role=status]')?.textContent === '${text}'`;
export const rowShows = (name) =>
  `[...document.querySelectorAll('[role=row] .name')].some((cell) => cell.textContent === '${name}')`;

/** `from` is a profile and an event's type, and `until` a profile and an expression. Gives the times of the two. */
export async function clock({ from: [first, event], until: [last, condition] }, act) {
  await first.page.evaluate(
    `window.start = new Promise((resolve) => addEventListener('${event}', () => resolve(${NOW}), { capture: true })); undefined`,
  );
  await last.page.evaluate(`window.end = new Promise((resolve) => new MutationObserver((_, watch) => {
    if (${condition}) {
      watch.disconnect();
      resolve(${NOW});
    }
  }).observe(document.body, { subtree: true, childList: true, characterData: true })); undefined`);

  await act();
  const [start, end] = [await first.page.evaluate('window.start'), await last.page.evaluate('window.end')];
  await noteTasks([first, last], start);
  return { start, end, milliseconds: end - start };
}

export async function noteTasks(profiles, since) {
  for (const { page } of new Set(profiles)) {
    // The browser makes a picker's list of files in the task that fires its event. Only what follows that counts.
    const ends = `probes.tasks.map((task) => [performance.timeOrigin + task.startTime + task.duration, task.duration])`;
    tasks.push(...(await page.evaluate(ends)).map(([end, duration]) => Math.round(Math.min(duration, end - since))));
  }
}

/** Adds what that file input is given, and gives the time until the app says that it is saved. */
export async function timeAdding(profile, label, path) {
  await profile.dismissToasts();
  const ends = { from: [profile, 'change'], until: [profile, toastSays(/Added [\d,]+ file/)] };
  return (await clock(ends, () => profile.page.getByLabel(label).setInputFiles(path, { timeout: 0 }))).milliseconds;
}

/** Invites the second, and gives the time from the approval until both say that there are two whole copies. */
export async function timeFirstSync(first, second) {
  await second.page.goto(await first.invite());
  await second.fillFirstRun('Second', 'Join');
  await second.page.locator('.code').waitFor();
  await first.button('Approve').waitFor();

  const ends = { from: [first, 'click'], until: [first, statusIs('On 2 devices')] };
  const { start, milliseconds } = await clock(ends, () => first.button('Approve').click());
  await second.status.filter({ hasText: 'On 2 devices' }).waitFor();
  await noteTasks([second], start);
  return milliseconds;
}

export async function bytesSentBy(...profiles) {
  const counts = await Promise.all(profiles.map(({ page }) => page.evaluate('probes.bytesSent')));
  return counts.reduce((sum, count) => sum + count);
}
