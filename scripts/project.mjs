/** What the other scripts share. They use only Node itself, since they run before anything is installed. */

import { spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('..', import.meta.url));

/** Runs a command to its end, passing on the signals that would stop this process. Gives its exit code. */
export function attempt(command, args, options = {}) {
  const child = spawn(command, args, {
    cwd: ROOT,
    stdio: 'inherit',
    shell: process.platform === 'win32' && command === 'npm',
    ...options,
  });
  const forward = (signal) => child.kill(signal);
  process.on('SIGINT', forward).on('SIGTERM', forward);

  return new Promise((resolve) => {
    child.on('error', () => resolve(127)).on('close', (code) => resolve(code ?? 1));
  }).finally(() => process.off('SIGINT', forward).off('SIGTERM', forward));
}

/** Like `attempt`, but a failure ends this process too. */
export async function run(command, args, options) {
  const code = await attempt(command, args, options);
  if (code !== 0) {
    console.error(`Failed with code ${code}: ${command} ${args.join(' ')}`);
    process.exit(code);
  }
}

/** The command and arguments that run a tool from `node_modules`, on any system. */
export function tool(packageName, command, ...args) {
  const folder = join(ROOT, 'node_modules', packageName);
  const { bin } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  return [process.execPath, [join(folder, typeof bin === 'string' ? bin : bin[command]), ...args]];
}

/** Does the work unless the stamp shows that it was done for these very inputs. */
export async function unlessFresh(stamp, inputs, work) {
  const hash = createHash('sha256');
  for (const path of inputs.flatMap(filesAt)) {
    hash.update(path).update(readFileSync(join(ROOT, path)));
  }

  const digest = hash.digest('hex');
  const path = join(ROOT, stamp);
  if (!existsSync(path) || readFileSync(path, 'utf8') !== digest) {
    await work();
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, digest);
  }
}

/** Progress goes to standard error, which leaves standard output to the command that was asked for. */
export const QUIETLY = { stdio: ['ignore', 2, 2] };

/** npm hands its own flags on to the scripts that it runs, and these would turn an install into something else. */
const OUTER_FLAGS = /^npm_config_(global|location|prefix|dry.run|omit|json)$/i;

export function install(folder = '.') {
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !OUTER_FLAGS.test(name)));
  return unlessFresh(join(folder, 'node_modules/.installed'), [join(folder, 'package-lock.json')], () =>
    run('npm', ['ci', '--include=dev'], { ...QUIETLY, cwd: join(ROOT, folder), env }),
  );
}

function filesAt(path) {
  const isFolder = statSync(join(ROOT, path)).isDirectory();
  return isFolder
    ? readdirSync(join(ROOT, path))
        .sort()
        .flatMap((name) => filesAt(join(path, name)))
    : [path];
}
