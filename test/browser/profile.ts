import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { chromium, expect, firefox } from '@playwright/test';
import { findChromium, findFirefox } from '../../scripts/machine.mjs';

const PASSPHRASE = 'a long passphrase';
/** Fewer processes, and no compiler that only pays in a long run. */
const QUICK_START = [
  '--no-zygote',
  '--in-process-gpu',
  '--disable-gpu',
  '--disable-software-rasterizer',
  '--js-flags=--no-turbofan',
];
const AXE = createRequire(import.meta.url).resolve('axe-core/axe.min.js');

/** One browser profile on disk, which is one device, and what a person does with it. */
export class Profile {
  /** Errors in the page, and anything that the content policy blocked. */
  faults = [];

  /** `isWhole` asks for Chromium with all that it has, and not for its headless shell. */
  constructor(folder, options = {}) {
    this.folder = folder;
    this.options = options;
  }

  async launch(url) {
    const { isFirefox, isWhole, ...options } = this.options;
    const executablePath = isFirefox ? findFirefox() : findChromium({ prefersShell: !isWhole });
    const channels = isFirefox ? { system: 'moz-firefox' } : { own: 'chromium' };

    this.context = await (isFirefox ? firefox : chromium).launchPersistentContext(this.folder, {
      executablePath,
      channel: executablePath ? channels.system : channels.own,
      viewport: { width: 1280, height: 800 },
      locale: 'en-US',
      timezoneId: 'UTC',
      ...options,
      args: [...(isFirefox || isWhole ? [] : QUICK_START), ...(options.args ?? [])],
      // The panel would take the focus.
      firefoxUserPrefs: { 'browser.download.alwaysOpenPanel': false },
    });

    this.context.setDefaultTimeout(45_000);
    this.context.on('weberror', (error) => this.faults.push(String(error.error().stack)));
    this.context.on(
      'console',
      (message) => /Content Security Policy/i.test(message.text()) && this.faults.push(message.text()),
    );
    this.page = this.context.pages()[0];

    if (url) {
      await this.page.goto(url);
    }

    return this;
  }

  async close() {
    await this.context?.close();
    this.context = undefined;
  }

  /** The same device, in another tab. */
  async newTab(url) {
    const tab = Object.assign(new Profile(this.folder), { context: this.context, page: await this.context.newPage() });
    await tab.page.goto(url);
    return tab;
  }

  /**
   * Stops the page and its workers with their locks held, as a phone does with a hidden tab. Gives the function that wakes them.
   * It uses the debugger, since Chromium will not freeze a page that Playwright drives.
   */
  async freeze() {
    const session = await this.context.newCDPSession(this.page);
    const workers = [];
    session.on(
      'Target.attachedToTarget',
      ({ sessionId, targetInfo }) => targetInfo.type === 'worker' && workers.push(sessionId),
    );
    await session.send('Target.setAutoAttach', { autoAttach: true, waitForDebuggerOnStart: false, flatten: false });

    async function tellAll(method) {
      for (const sessionId of workers) {
        await session.send('Target.sendMessageToTarget', { sessionId, message: JSON.stringify({ id: 1, method }) });
      }

      await session.send(method);
    }

    await tellAll('Debugger.enable');
    await tellAll('Debugger.pause');
    return () => tellAll('Debugger.disable');
  }

  /** With every rule of axe, in light and in dark. */
  async expectAccessible() {
    if (await this.page.evaluate(() => window.axe === undefined)) {
      await this.page.evaluate(readFileSync(AXE, 'utf8'));
    }

    for (const [colorScheme, options] of [
      ['dark', { runOnly: ['color-contrast', 'link-in-text-block'] }],
      ['light', {}],
    ]) {
      await this.page.emulateMedia({ colorScheme });
      const found = await this.page.evaluate(async (given) => {
        const { violations } = await window.axe.run({ ...given, preload: false, resultTypes: ['violations'] });
        return violations.flatMap(({ id, nodes }) =>
          nodes.map(({ html, failureSummary }) => `${id}: ${html} ${failureSummary}`),
        );
      }, options);

      expect.soft(found, colorScheme).toEqual([]);
    }
  }

  button(name) {
    return this.page.getByRole('button', { name, exact: true });
  }

  row(name) {
    return this.page.getByRole('row').filter({ has: this.page.getByText(name, { exact: true }) });
  }

  get names() {
    return this.page.locator('[role=row] .name');
  }

  get status() {
    return this.page.locator('.status-line').getByRole('status');
  }

  get alert() {
    return this.page.getByRole('alert');
  }

  get dialog() {
    return this.page.getByRole('dialog');
  }

  get editor() {
    return this.page.getByRole('textbox', { name: /^Text of/ });
  }

  expectText(text) {
    return expect(this.editor).toHaveText(text);
  }

  /** Moves the cursor with `keys` first. */
  async type(keys, text) {
    await this.editor.press(keys);
    await this.page.keyboard.type(text);
  }

  async newNote(name) {
    await this.button('New note').click();
    await this.dialog.getByLabel('Name').fill(name);
    await this.page.keyboard.press('Enter');
    await expect(this.editor).toBeFocused();
  }

  async command(words) {
    await this.page.keyboard.press('Control+k');
    await this.page.getByRole('combobox', { name: 'Command' }).fill(words);
    await this.page.keyboard.press('Enter');
  }

  member(name) {
    return this.page.locator('.member').filter({ has: this.page.locator('bdi').getByText(name, { exact: true }) });
  }

  goTo(screen) {
    return this.page.getByRole('navigation', { name: 'Sections' }).getByRole('button', { name: screen }).click();
  }

  async fillFirstRun(name, button) {
    await this.page.getByLabel('Device name').fill(name);
    await this.page.getByLabel('Passphrase').fill(PASSPHRASE);
    await this.page.getByRole('button', { name: button }).click();
  }

  async getStarted(name) {
    await this.fillFirstRun(name, 'Get started');
    await expect(this.status).toHaveText('Saved on this device only');
    return this;
  }

  async unlock(passphrase = PASSPHRASE) {
    await this.page.getByLabel('Passphrase').fill(passphrase);
    await this.page.getByRole('button', { name: 'Unlock' }).click();
  }

  async readyOffline() {
    await this.page.waitForFunction(() => navigator.serviceWorker.controller?.state === 'activated');
  }

  /** Takes names with their text, and waits until they are saved. */
  async add(files) {
    const inputs = Object.entries(files).map(([name, content]) => ({
      name,
      mimeType: 'application/octet-stream',
      buffer: Buffer.from(content),
    }));
    await this.whileAdding(() => this.page.getByLabel('Add files').setInputFiles(inputs));
  }

  addFolder(path) {
    return this.whileAdding(() => this.page.getByLabel('Add folder').setInputFiles(path));
  }

  /** A real drop, as from a file manager. */
  async drop(paths) {
    const session = await this.context.newCDPSession(this.page);
    for (const type of ['dragEnter', 'dragOver', 'drop']) {
      await session.send('Input.dispatchDragEvent', {
        type,
        x: 600,
        y: 400,
        data: { items: [], files: paths, dragOperationsMask: 1 },
      });
    }
  }

  /** Replaces what has the same name. */
  async whileAdding(start) {
    await this.dismissToasts();
    await start();

    const done = this.page.getByText(/^(Added|Updated) [\d,]+ files?\./);
    await expect(done.or(this.button('Replace'))).toBeVisible({ timeout: 120_000 });
    if (await this.button('Replace').isVisible()) {
      await this.button('Replace').click();
      await expect(done).toBeVisible({ timeout: 120_000 });
    }
  }

  async dismissToasts() {
    await this.button('Dismiss').evaluateAll((buttons) => buttons.map((button) => button.click()));
    await expect(this.button('Dismiss')).toHaveCount(0);
  }

  /** A click is lost if a change that has just arrived moves the row while the button is down. Only then is it repeated. */
  async select(name) {
    const row = this.row(name);
    const before = await row.getAttribute('aria-rowindex');
    await row.getByRole('gridcell').last().click();

    const [after = before] = await row.evaluateAll((rows) => rows.map((each) => each.ariaRowIndex));
    return after === before ? undefined : this.select(name);
  }

  async open(name) {
    await this.row(name).getByText(name, { exact: true }).click();
    await expect(this.page.locator('[aria-current=location]')).toHaveText(name);
  }

  async openFile(name) {
    await this.select(name);
    await this.page.keyboard.press('Enter');
    await expect(this.page.locator('.preview-title h1')).toHaveText(name);
  }

  async saved(click) {
    const [download] = await Promise.all([this.page.waitForEvent('download'), click()]);
    const path = await download.path();
    return { name: download.suggestedFilename(), path, read: () => readFileSync(path) };
  }

  async download(name) {
    await this.select(name);
    return this.saved(() => this.page.getByRole('button', { name: 'Download' }).click());
  }

  async textOf(name) {
    return (await this.download(name)).read().toString();
  }

  /** With a role, it is for another person. */
  async invite(role) {
    await this.page.getByRole('button', { name: 'Add device' }).click();
    if (role) {
      await this.dialog.getByLabel('For').selectOption('Someone else');
      await this.dialog.getByLabel('Role').selectOption(role);
    }

    return this.page.getByLabel('Invite link').inputValue();
  }

  /** Leaves them on the device. */
  async readWords() {
    await this.button('Show the words').click();
    const list = this.page.getByRole('list', { name: 'Recovery words' }).getByRole('listitem');
    await expect(list).toHaveCount(24);
    const words = await list.allTextContents();
    await this.page.keyboard.press('Escape');
    return words.join(' ');
  }

  /** On a blank profile. `choose` fills in where from. */
  async recover(words, source, choose) {
    await this.button('I have my recovery words').click();
    await this.page.getByLabel('Recovery words').fill(words);
    await this.page.getByLabel('Fetch the files from').selectOption(source);
    await choose?.();
    await this.fillFirstRun('Recovered', 'Recover');
    return this;
  }

  get mirrors() {
    return this.page.getByRole('region', { name: 'Mirrors' }).getByRole('listitem');
  }

  async keepOnServer() {
    await this.goTo('Devices');
    await this.button('Keep a copy on this server').click();
    await expect(this.mirrors).toContainText('Up to date');
    await this.goTo('Files');
  }

  async startAddingMirror(kind) {
    await this.goTo('Devices');
    await this.button('Add mirror').click();
    await this.dialog.getByLabel('Keep a copy in').selectOption(kind);
  }

  async fill(fields) {
    for (const [label, value] of Object.entries(fields)) {
      await this.page.getByLabel(label, { exact: true }).fill(value);
    }
  }

  /** The whole invite, with the check that both screens show one code. */
  async admit(other, name, role, onCode) {
    await other.page.goto(await this.invite(role));
    await other.fillFirstRun(name, 'Join');

    await expect(this.page.locator('.code')).toHaveText(/^\d{3} \d{3}$/);
    await expect(other.page.locator('.code')).toHaveText(await this.page.locator('.code').textContent());
    await onCode?.();
    await this.page.getByRole('button', { name: 'Approve' }).click();
    await expect(this.page.getByText(/was added\. Keep both open/).filter({ hasText: name })).toBeVisible();
  }
}
