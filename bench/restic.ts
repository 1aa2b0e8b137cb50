import { execFileSync } from 'node:child_process';
import { join } from 'node:path';

/** Gives the function that runs restic in `cwd`, on a repository under `top`. */
export function resticIn(top, cwd) {
  const env = { ...process.env, RESTIC_PASSWORD: 'a passphrase' };
  const options = ['--repo', join(top, 'restic'), '--cache-dir', join(top, 'cache'), '--quiet'];
  return (...args) => execFileSync('restic', [...options, ...args], { cwd, env });
}
