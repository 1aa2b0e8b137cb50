import { present } from '../errors/index.ts';
import { Listeners, Mutex } from '../tasks/index.ts';
import type { DeviceCore } from '../vault/index.ts';
import type { Mirror } from './mirror.ts';
import type { MirrorEntry, MirrorRoster } from './mirror-roster.ts';
import { type MirrorStatus, MirrorWatch } from './mirror-watch.ts';

/** A server says when it has something new, and the others have to be asked. */
const POLL_MILLISECONDS = { server: 120_000, bucket: 20_000, folder: 10_000 };

export interface MirrorInfo extends Omit<MirrorEntry, 's3'> {
  /** Undefined for another person's bucket, whose keys this device does not have. */
  readonly status: MirrorStatus | undefined;
}

type Opener = (entry: MirrorEntry) => Promise<Mirror | undefined>;

/** Keeps a watch on each mirror of a roster. */
export class MirrorSet {
  readonly roster: MirrorRoster;
  /** The list, or a status, may have changed. */
  readonly changes = new Listeners();

  readonly #core: DeviceCore;
  readonly #open: Opener;
  readonly #turns = new Mutex();
  readonly #watches = new Map<string, { watch: MirrorWatch; key: string }>();

  constructor(core: DeviceCore, roster: MirrorRoster, open: Opener) {
    this.#core = core;
    this.roster = roster;
    this.#open = open;
    roster.changes.add(() => this.changes.emit());
  }

  /** It also starts and ends watches, to match the roster. */
  async list(): Promise<MirrorInfo[]> {
    const entries = await this.#turns.run(async () => this.#watchAll(await this.roster.entries()));
    return Promise.all(
      entries.map(async ({ s3: _, ...entry }) => ({
        ...entry,
        status: await this.#watches.get(entry.id)?.watch.status(),
      })),
    );
  }

  look(how: 'all' | 'heads', id?: string): void {
    for (const [each, { watch }] of this.#watches) {
      if ((id ?? each) === each) {
        watch.look(how);
      }
    }
  }

  check(id: string): Promise<number> {
    return present(this.#watches.get(id), 'That mirror').watch.check();
  }

  async #watchAll(entries: MirrorEntry[]): Promise<MirrorEntry[]> {
    const keyOf = ({ address, s3 }: MirrorEntry): string => JSON.stringify([address, s3]);

    for (const [id, { watch, key }] of this.#watches) {
      if (!entries.some((entry) => entry.id === id && keyOf(entry) === key)) {
        watch.close();
        this.#watches.delete(id);
      }
    }

    for (const entry of entries.filter(({ id }) => !this.#watches.has(id))) {
      // Another member wrote the address, and a bad one must not stop the rest.
      const mirror = await this.#open(entry).catch(() => undefined);
      if (mirror) {
        const watch = new MirrorWatch(this.#core, this.roster.replica, mirror, entry.id, POLL_MILLISECONDS[entry.kind]);
        watch.changes.add(() => this.changes.emit());
        this.#watches.set(entry.id, { watch, key: keyOf(entry) });
      }
    }

    return entries;
  }
}
