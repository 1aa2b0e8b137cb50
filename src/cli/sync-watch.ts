/** Keeps the folder, the mirrors and the devices that are online in step, until it is interrupted. */

import { messageOf, unlessInvalid } from '../errors/index.ts';
import { signallingAddress } from '../http/index.ts';
import { changeBell, MirrorRoster, MirrorSet } from '../mirrors/index.ts';
import { WatchedDisk } from '../node/watched-disk.ts';
import { listenForBells } from '../sync/index.ts';
import { Mutex, unlessCancelled } from '../tasks/index.ts';
import { FolderWatch } from '../working/index.ts';
import { describeCommit, describeHeld, describeProblems, describeUpdate } from './folder-steps.ts';
import { interrupted } from './interrupt.ts';
import { mirrorAt } from './mirror-places.ts';
import { Peers, serversOf } from './peers.ts';
import { findFirstMirror } from './sync-once.ts';
import { formatTime, type JsonFlag, note, show } from './terminal.ts';
import type { Workspace } from './workspace.ts';

const POLL_MILLISECONDS = 10_000;

export async function syncAndWatch(workspace: Workspace, flags: JsonFlag): Promise<void> {
  const { root, replica } = workspace;
  const diary = new Diary(flags);
  const network = new Network(workspace, diary);
  let watch: FolderWatch | undefined;
  const disk = new WatchedDisk(root, () => watch?.look());

  try {
    await network.start();
    diary.tell('watching', `Watching ${root}. Ctrl-C stops.`);
    await unlessCancelled(
      replica.changes.until(() => !replica.isCatchingUp),
      interrupted,
    );

    watch = new FolderWatch(await workspace.folder(disk), POLL_MILLISECONDS);
    watch.changes.add(({ committed, updated }) => {
      const { problems = [], held, failure } = watch?.state ?? {};
      (committed ? describeCommit(committed) : []).forEach((line) => void diary.tell('committed', line));
      (updated ? describeUpdate(updated) : []).forEach((line) => void diary.tell('updated', line));
      diary.warn('folder', [
        ...describeProblems(problems),
        ...(held ? [`${describeHeld(held)} Stop this watch first.`] : []),
        ...(failure ? [failure.message] : []),
      ]);
    });

    await unlessCancelled(new Promise(() => undefined), interrupted);
  } catch (error) {
    if (!interrupted.aborted) {
      throw error;
    }

    // This is how it is meant to end.
    process.exitCode = 0;
  } finally {
    await watch?.close();
    disk.close();
    await network.close();
  }
}

/** Says each thing once, for as long as it holds. */
class Diary {
  readonly #flags: JsonFlag;
  readonly #standing = new Map<string, readonly string[]>();

  constructor(flags: JsonFlag) {
    this.#flags = flags;
  }

  tell(event: string, message: string): void {
    const time = Date.now();
    show(this.#flags, { event, time, message }, () => [[['dim', `${formatTime(time)}  `], message]]);
  }

  state(event: string, messages: readonly string[]): void {
    this.#news(event, messages).forEach((message) => void this.tell(event, message));
  }

  warn(subject: string, messages: readonly string[]): void {
    for (const message of this.#news(`problem ${subject}`, messages)) {
      this.#flags.json
        ? this.tell('problem', message)
        : note([
            ['dim', `${formatTime(Date.now())}  `],
            ['yellow', message],
          ]);
    }
  }

  #news(subject: string, messages: readonly string[]): string[] {
    const before = this.#standing.get(subject) ?? [];
    this.#standing.set(subject, messages);
    return messages.filter((message) => !before.includes(message));
  }
}

class Network {
  readonly #workspace: Workspace;
  readonly #diary: Diary;
  readonly #peers: Peers;
  readonly #mirrors: MirrorSet;
  readonly #bells = new Map<string, () => void>();
  readonly #turns = new Mutex();
  #isDue = false;

  constructor(workspace: Workspace, diary: Diary) {
    const { core, device, replica } = workspace;
    this.#workspace = workspace;
    this.#diary = diary;
    this.#peers = new Peers(workspace);
    this.#mirrors = new MirrorSet(core, new MirrorRoster(device, replica), async (entry) =>
      mirrorAt(entry, replica.id),
    );
  }

  async start(): Promise<void> {
    const [peers, diary] = [this.#peers, this.#diary];
    await findFirstMirror(this.#workspace, this.#mirrors.roster);

    this.#workspace.replica.changes.add(() => this.#refreshSoon());
    this.#mirrors.changes.add(() => this.#refreshSoon());
    peers.changes.add((fault) => {
      const open = [...peers.sessions.values()].filter(({ isOpen }) => isOpen);
      diary.state(
        'connected',
        open.map(({ peer }) => `Connected to ${peers.nameOf(peer)}.`),
      );
      diary.warn('peers', fault === undefined ? [] : [fault]);
    });

    await this.#turns.run(() => this.#refresh());
  }

  async close(): Promise<void> {
    for (const close of this.#bells.values()) {
      close();
    }

    await this.#peers.close();
  }

  #refreshSoon(): void {
    if (!this.#isDue) {
      this.#isDue = true;
      this.#turns
        .run(() => this.#refresh())
        .catch((error) => interrupted.aborted || this.#diary.warn('network', [messageOf(error)]));
    }
  }

  async #refresh(): Promise<void> {
    this.#isDue = false;
    const mirrors = await this.#mirrors.list();
    this.#peers.enter(await serversOf(this.#workspace, mirrors));

    for (const { id, kind, address } of mirrors) {
      const server =
        kind === 'server' && !this.#bells.has(id) ? unlessInvalid(() => signallingAddress(address)) : undefined;
      if (server !== undefined) {
        const bell = listenForBells(server, [changeBell(this.#workspace.replica.id)], () =>
          this.#mirrors.look('heads', id),
        );
        this.#bells.set(id, bell.close);
      }
    }

    const isAlone = mirrors.length === 0 && !this.#peers.isListening;
    this.#diary.state(
      'mirrored',
      mirrors.flatMap(({ address, status }) => (status?.isCurrent ? `${address} is current.` : [])),
    );
    this.#diary.warn('mirrors', [
      ...mirrors.flatMap(({ address, status }) => (status?.problem ? `${address}: ${status.problem.message}` : [])),
      ...(isAlone ? ['This vault has no mirror and no other device, so changes are saved here only.'] : []),
    ]);
  }
}
