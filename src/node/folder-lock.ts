/**
 * Keeps a second process out of a folder. Each one first leaves an empty file whose name says who it is, and then looks
 * for others, so two can never both see none. The file of a process that has died is removed, with no wait.
 */

import { createHash, randomUUID } from 'node:crypto';
import { readFileSync, readlinkSync } from 'node:fs';
import { mkdir, rm, stat, utimes, writeFile } from 'node:fs/promises';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { HoldfastError } from '../errors/index.ts';
import { pause } from '../tasks/index.ts';
import { codeOf } from './disk-errors.ts';
import { namesIn } from './durable-files.ts';

/** Machine, process, its start, the folder (so that a copy is not locked too), and a random part. */
const NAME = /^([0-9a-f]{16})-(\d+)-(\d*)-(\d+)-[0-9a-f]{8}$/;
/** A process on another machine cannot be asked, so each touches its file now and then. */
const TOUCH_MILLISECONDS = 10_000;
const STALE_MILLISECONDS = 60_000;
/** Two that come at one moment both step back, and try again at different times. */
const ATTEMPTS = 4;
const PAUSE_MILLISECONDS = 60;

/** Gives the function that releases it. */
export async function lockFolder(folder: string): Promise<() => Promise<void>> {
  // A full or read-only disk must not keep a person from their files.
  await mkdir(folder, { recursive: true }).catch(() => undefined);
  const identity = String((await stat(folder, { bigint: true }).catch(() => undefined))?.ino ?? 0);
  const own = join(
    folder,
    [machine(), process.pid, startOf(process.pid), identity, randomUUID().slice(0, 8)].join('-'),
  );
  const release = (): Promise<void> => rm(own, { force: true }).catch(() => undefined);

  for (let attempt = 1; ; attempt++) {
    await writeFile(own, '').catch(() => undefined);
    const holder = await findHolder(folder, identity);
    if (!holder) {
      break;
    }

    await release();
    if (attempt === ATTEMPTS) {
      throw new HoldfastError('IN_USE', `Another Holdfast (${holder}) is using this folder. Stop it, or let it end.`);
    }

    await pause(Math.random() * PAUSE_MILLISECONDS);
  }

  const touching = setInterval(() => utimes(own, new Date(), new Date()).catch(() => undefined), TOUCH_MILLISECONDS);
  touching.unref();

  return () => {
    clearInterval(touching);
    return release();
  };
}

async function findHolder(folder: string, identity: string): Promise<string | undefined> {
  for (const name of await namesIn(folder, NAME)) {
    const [, where, pid, start, lockedFolder] = NAME.exec(name) ?? [];
    const path = join(folder, name);

    if (where !== machine()) {
      if (Date.now() - ((await stat(path).catch(() => undefined))?.mtimeMs ?? 0) < STALE_MILLISECONDS) {
        return 'on another machine, in the last minute';
      }
    } else if (lockedFolder === identity && isRunning(Number(pid)) && startOf(Number(pid)) === start) {
      if (Number(pid) === process.pid) {
        continue;
      }

      return `process ${pid}`;
    }

    await rm(path, { force: true }).catch(() => undefined);
  }

  return undefined;
}

/** Containers on one machine each have their own process ids. */
function machine(): string {
  const space = orEmpty(() => readlinkSync('/proc/self/ns/pid'));
  return createHash('sha256').update(`${hostname()} ${space}`).digest('hex').slice(0, 16);
}

/** Process ids are used again, so where the system tells when one started, that is part of its name. */
function startOf(pid: number): string {
  const fields = orEmpty(() => readFileSync(`/proc/${pid}/stat`, 'utf8'))
    .replace(/^.*\) /s, '')
    .split(' ');
  const isZombie = fields[0] === 'Z';
  return (isZombie ? '' : fields[19]) ?? '';
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === 'EPERM';
  }
}

function orEmpty(read: () => string): string {
  try {
    return read();
  } catch {
    return '';
  }
}
