/** What tests and benchmarks need of the machine: a browser, services, and a network of their own. */

import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { attempt, QUIETLY, ROOT, run, tool } from './project.mjs';

const CHROMIUM_NAMES = ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable'];
const CHROMIUM_SHELL = 'chromium-headless-shell';
/** Each program, and its Debian package. */
const SERVICES = {
  'ceph-mon': 'ceph-mon',
  'ceph-osd': 'ceph-osd',
  radosgw: 'radosgw',
  'redis-server': 'redis-server',
  turnserver: 'coturn',
};
const ISOLATED = join(ROOT, 'scripts/isolated');

function onPath(name) {
  const folders = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin', '/sbin'];
  return folders.map((folder) => join(folder, name)).find((path) => existsSync(path));
}

/** Undefined means Playwright's own. The headless shell is the same engine without the window, and starts in half the time. */
export function findChromium({ prefersShell = false } = {}) {
  const names = [...(prefersShell ? [CHROMIUM_SHELL] : []), ...CHROMIUM_NAMES];
  return process.env.HOLDFAST_CHROMIUM ?? names.map(onPath).find(Boolean);
}

/** Undefined means Playwright's own. */
export function findFirefox() {
  return process.env.HOLDFAST_FIREFOX ?? ['firefox-esr', 'firefox'].map(onPath).find(Boolean);
}

/** False where that cannot be done without asking for a password. */
export async function installPackages(...names) {
  if (process.getuid?.() !== 0 || !onPath('apt-get')) {
    return false;
  }

  // The last two keep a package from starting its service.
  const options = {
    ...QUIETLY,
    env: { ...process.env, DEBIAN_FRONTEND: 'noninteractive', RUNLEVEL: '1', SYSTEMD_OFFLINE: '1' },
  };
  await attempt('apt-get', ['update', '-qq'], options);
  return (await attempt('apt-get', ['install', '-y', '-qq', '--no-install-recommends', ...names], options)) === 0;
}

export async function prepareMachine() {
  const missing = [
    ...(findChromium() ? [] : ['chromium', 'fonts-liberation']),
    ...(findFirefox() ? [] : ['firefox-esr']),
  ];
  if (missing.length > 0) {
    await installPackages(...missing);
  }

  if (!process.env.HOLDFAST_CHROMIUM && !onPath(CHROMIUM_SHELL)) {
    await installPackages(CHROMIUM_SHELL);
  }

  for (const [name, path] of Object.entries({ chromium: findChromium(), firefox: findFirefox() })) {
    if (!path) {
      await run(...tool('@playwright/test', 'playwright', 'install', name, '--no-shell'), QUIETLY);
    }
  }

  if (process.platform === 'linux') {
    await ensureProgram('ip', 'iproute2');
  }

  await ensureProgram('openssl');
  await ensureProgram('git');
  await ensureProgram('ssh-keygen', 'openssh-client');
}

export async function ensureProgram(program, debianPackage = program) {
  if (!onPath(program)) {
    await installPackages(debianPackage);
  }
}

export async function prepareServices() {
  const missing = Object.entries(SERVICES).flatMap(([program, name]) => (onPath(program) ? [] : name));
  if (missing.length > 0 && !(await installPackages(...missing))) {
    console.error(`These tests need real services. Install these packages: ${missing.join(' ')}`);
    process.exit(1);
  }
}

/** The same command inside a network namespace, wherever Linux allows one. */
export function isolated(command, args) {
  if (process.platform === 'linux' && spawnSync('sh', [ISOLATED, 'true']).status === 0) {
    return ['sh', [ISOLATED, command, ...args]];
  }

  console.error('No network namespace can be made here, so this runs on the ordinary network.');
  return [command, args];
}
