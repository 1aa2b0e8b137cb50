/** Runs one history on real devices, with the real protocol between them. */

import { Device } from '../../src/index.ts';
import { syncOver } from '../../src/sync/sync.ts';
import { Snapshots } from '../../src/vault/snapshots.ts';
import { addMember, contents, meet, newVault, withVault } from '../support/devices.ts';
import { exposedStorage } from '../support/storage.ts';
import { cutAt, tappedPipe } from '../support/wire.ts';
import { Brancher } from './brancher.ts';
import { seedRandomness } from './entropy.ts';
import { demand, Oracle } from './oracle.ts';
import { Person } from './person.ts';
import { play } from './play.ts';

const MOST_DEVICES = 6;
const DAY = 86_400_000;

/** Members of one empty vault, by their number. Making keys is slow, so each history starts from copies of these. */
const founders = new Map();

async function found(count) {
  const randomness = seedRandomness(`founders ${count}`);
  const first = await newVault('Device A', await exposedStorage());
  const members = [first];

  for (const letter of 'BCDEF'.slice(0, count - 1)) {
    members.push(await addMember(first, `Device ${letter}`, 'write', await exposedStorage()));
  }

  randomness.restore();
  return { id: first.vault.id, storages: members.map((member) => member.storage) };
}

/** Throws what the oracle finds, with an account of the history added to the message. */
export async function simulate(history, tally = {}) {
  founders.set(history.devices, founders.get(history.devices) ?? (await found(history.devices)));
  await play(new World(founders.get(history.devices), tally), history.startsShared, history);
}

class World {
  oracle = new Oracle();
  peers = [];
  story = [];
  longTexts = new Map();
  /** A bit for each peer. Only those with equal bits can reach each other. */
  #sides = 0;
  #ticks = 0;

  constructor(founding, tally) {
    this.founding = founding;
    this.tally = tally;
  }

  count(what) {
    this.tally[what] = (this.tally[what] ?? 0) + 1;
  }

  tell(peer, text) {
    this.story.push(`${peer.label}: ${text}`);
  }

  /** A text that no other write has. A long one is stored in a data pack, and has a length of its own. */
  uniqueText(isLong = false) {
    const text = `t${++this.#ticks}`.padEnd(isLong ? 40 + this.#ticks : 0);
    this.longTexts.set(text.length, text);
    return text;
  }

  async start(isShared) {
    for (const [index, storage] of this.founding.storages.entries()) {
      this.peers.push(await this.#open({ label: 'ABCDEF'[index], skew: 0 }, await storage.copy()));
    }

    if (isShared) {
      await new Person(this, this.peers[0]).addAll({
        '/a/b/c.txt': 'first 1',
        '/a/a': 'first 2',
        '/b/a': 'first 3',
        '/c.txt': 'first 4',
      });
      for (const peer of this.peers.slice(1)) {
        await meet(this.peers[0], peer);
      }

      this.story.push('All sync.');
    }

    this.peers[1].backup = await this.peers[1].storage.copy();
  }

  async run(who, step) {
    const peer = this.peers[who % this.peers.length];
    const index = this.peers.indexOf(peer);
    const reachable = this.peers.filter(
      (other, at) => other !== peer && ((this.#sides >> at) & 1) === ((this.#sides >> index) & 1),
    );

    switch (step.type) {
      case 'sync':
      case 'cutSync':
        return reachable.length > 0 && this.#sync(peer, reachable[step.peer % reachable.length], step.at);
      case 'partition':
        this.#sides = step.sides;
        return this.count('partitions');
      case 'skewClock':
        peer.skew = step.days * DAY;
        return this.count('clock changes');
      case 'restart':
        this.tell(peer, 'restarts');
        this.count('restarts');
        return this.#reopen(peer, peer.storage);
      case 'backUp':
        this.tell(peer, 'is backed up');
        peer.backup = await peer.storage.copy();
        return;
      case 'clone':
        return this.peers.length < MOST_DEVICES && this.#clone(peer);
      case 'rollBack':
        return this.#rollBack(peer);
      case 'branch':
      case 'mergeBranch':
      case 'deleteBranch':
      case 'revert':
      case 'cherryPick':
        return new Brancher(this, peer)[step.type](step);
      case 'resolve':
        return new Person(this, await this.#withConflict(peer)).resolve(step);
      default:
        return new Person(this, peer)[step.type](step);
    }
  }

  async end() {
    for (const peer of this.peers) {
      await new Person(this, peer).finish();
    }

    for (let index = 1; index < this.peers.length; index++) {
      await this.#sync(this.peers[index - 1], this.peers[index]);
    }

    for (let index = this.peers.length - 2; index > 0; index--) {
      await this.#sync(this.peers[index], this.peers[index - 1]);
    }

    this.oracle.checkCommits(this.peers);
    const branches = this.oracle.branches();
    for (const { vault } of this.peers) {
      const shown = vault.branches().map(({ name, heads }) => ({ name, heads }));
      demand(JSON.stringify(shown) === JSON.stringify(branches), 'branches', () => JSON.stringify([shown, branches]));
    }

    for (const { name, heads } of branches) {
      this.oracle.checkOutcome(
        heads,
        await Promise.all(this.peers.map(async ({ vault }) => contents(await vault.openBranch(name)))),
      );
    }

    await new Person(this, this.peers[0]).conflicts();
    this.#checkForks();
    this.count('histories');
  }

  /** Conflicts are too rare to leave resolving them to chance. */
  async #withConflict(preferred) {
    for (const peer of [preferred, ...this.peers]) {
      if ((await peer.vault.conflicts()).length > 0) {
        return peer;
      }
    }

    return preferred;
  }

  /** Two commits at one place in one log are a fork, and every device must name it. */
  #checkForks() {
    const places = [...this.peers[0].replica.commits.all()].map(
      ({ manifest: { share, log } }) => `${share} ${log.id} ${log.length}`,
    );
    const hasFork = new Set(places).size < places.length;

    demand(
      this.peers.every((peer) => peer.vault.forks().length > 0 === hasFork),
      'forks',
      'a fork is not reported, or one is invented',
    );
    if (hasFork) {
      this.count('histories with a fork');
    }
  }

  async #open(peer, storage) {
    const opened = await withVault(
      { device: await Device.open(storage, { passphrase: null }), storage },
      this.founding.id,
    );
    opened.core.now = () => 1e12 + peer.skew + 1000 * this.story.length;
    return Object.assign(peer, opened, { snapshots: new Snapshots(opened.replica) });
  }

  /** What was not saved is lost with the process, as it should be. */
  async #reopen(peer, storage) {
    await peer.device.close();
    await peer.unfinished?.abandon();
    peer.unfinished = undefined;
    await this.#open(peer, storage);
  }

  async #clone(peer) {
    this.tell(peer, `is cloned as ${peer.label}'`);
    this.count('clones');
    this.peers.push(await this.#open({ label: `${peer.label}'`, skew: 0 }, await (peer.backup ?? peer.storage).copy()));
  }

  /** Its later work survives only on another device, so it syncs with one first, which then holds it for good. */
  async #rollBack(peer) {
    const keeper = this.peers.find((other) => other !== peer);
    if (peer.backup) {
      await this.#sync(peer, keeper);
      this.tell(peer, 'is restored from its backup');
      this.count('restores from a backup');
      await this.#reopen(peer, await peer.backup.copy());
    }
  }

  async #sync(first, second, cutAfter) {
    const wire = tappedPipe(cutAfter === undefined ? undefined : cutAt(cutAfter));
    const error = await syncOver(wire.ends, [first.core, second.core], this.founding.id).then(
      () => undefined,
      (thrown) => thrown,
    );

    this.tell(first, `syncs with ${second.label}${error ? `, cut at byte ${cutAfter}` : ''}`);
    this.count(error ? 'cut syncs' : 'syncs');
    if (error && (cutAfter === undefined || error.code !== 'DISCONNECTED')) {
      throw error;
    }

    demand(
      error || first.replica.commits.allHeadIds().join() === second.replica.commits.allHeadIds().join(),
      'agreement',
      'two devices have different heads after a sync',
    );
    for (const peer of [first, second]) {
      await peer.replica.idle();
      await this.oracle.checkJoin(peer);
    }

    if (first.vault.heads().length > 1) {
      this.count('joins');
    }
  }
}
