/**
 * Two admins and a writer edit, sync and clean up in any order, with a mirror. A clean-up changes no tree, so the merge has its
 * own oracle. This one demands that all that is still promised can be read, and that the rest is really gone.
 */

import { CLEAN_UP_BRANCH } from '../../../src/history/index.ts';
import { cleanUpStatus, createLink, Device, planCleanUp, setRetention, syncMirror } from '../../../src/index.ts';
import { isInline } from '../../../src/objects/index.ts';
import { syncOver } from '../../../src/sync/sync.ts';
import { addMember, contents, fill, meet, newDevice, newVault, text, withVault } from '../../support/devices.ts';
import { memoryMirror } from '../../support/memory-mirror.ts';
import { exposedStorage } from '../../support/storage.ts';
import { cutAt, tappedPipe } from '../../support/wire.ts';
import { seedRandomness } from '../entropy.ts';
import { demand } from '../oracle.ts';
import { choose } from '../person.ts';
import { play } from '../play.ts';

const DAY = 86_400_000;
const FIRST = { '/a': 'first a'.padEnd(99), '/b': 'first b'.padEnd(98), '/d/a': 'first c'.padEnd(97) };
/** What a person may rightly be told. A cut sync leaves data missing for a while. */
const REFUSALS = ['NOT_KEPT', 'NOT_HERE', 'ALREADY_EXISTS', 'IN_USE', 'AMBIGUOUS'];

let founding;

async function found() {
  const randomness = seedRandomness('clean-up founders');
  const owner = await newVault('A', await exposedStorage());
  await fill(owner.vault, FIRST);

  const newcomer = await newDevice('Newcomer', await exposedStorage());
  await owner.vault.grant(newcomer.device.card, 'read');
  const members = [
    owner,
    await addMember(owner, 'B', 'admin', await exposedStorage()),
    await addMember(owner, 'C', 'write', await exposedStorage()),
  ];
  await meet(owner, members[1]);

  randomness.restore();
  return { id: owner.vault.id, storages: members.map(({ storage }) => storage), newcomer: newcomer.storage };
}

export async function simulateCleanUps(history, tally = {}) {
  founding ??= await found();
  await play(new World(tally), history.isOneAway, history);
}

const same = (left, right) => JSON.stringify(left) === JSON.stringify(right);
const filesOf = (listing) => Object.keys(listing).filter((path) => listing[path] !== null);

class World {
  peers = [];
  story = [];
  #mirror = memoryMirror();
  #texts = Object.values(FIRST);
  /** What each tagged version had, as far as it was promised when it was tagged. */
  #tags = [];
  #links = [];
  #erased = new Set();
  #away;

  constructor(tally) {
    this.tally = tally;
  }

  count(what) {
    this.tally[what] = (this.tally[what] ?? 0) + 1;
  }

  async start(isOneAway) {
    for (const [index, storage] of founding.storages.entries()) {
      this.peers.push(await this.#open({ label: 'ABC'[index] }, await storage.copy()));
    }

    this.#away = isOneAway ? this.peers[2] : undefined;
  }

  async run(who, step) {
    const peer = choose(['cleanUp', 'regret'].includes(step.type) ? this.peers.slice(0, 2) : this.peers, who);
    this.story.push(`${peer.label}: ${JSON.stringify(step)}`);

    await this[step.type](peer, step).catch((error) => {
      if (!REFUSALS.includes(error.code)) {
        throw error;
      }

      this.story.push(`   ${error.message}`);
      this.count(`refusals with ${error.code}`);
    });

    await peer.replica.idle();
  }

  async write({ branch }, { name, size, again }) {
    this.#texts.push(again === null ? `t${this.#texts.length}`.padEnd(size) : choose(this.#texts, again));
    await branch.writeFile(name, this.#texts.at(-1));
  }

  async remove(peer, { item }) {
    await this.#withFile(peer, item, (path) => peer.branch.remove(path));
  }

  async rename(peer, { item, name }) {
    await this.#withFile(peer, item, (path) => path === name || peer.branch.rename(path, name, { overwrite: true }));
  }

  async copy(peer, { item, name }) {
    await this.#withFile(peer, item, (path) => path === name || peer.branch.copy(path, name));
  }

  async restore({ branch }, { version }) {
    await branch.restore('/', choose(branch.versions(), version).version);
  }

  async untrash({ branch }, { item }) {
    const entry = choose(await branch.trash(), item);
    await (entry && branch.restoreFromTrash(entry.id));
  }

  async tag({ branch, replica }, { version: pick }) {
    const { version } = choose(branch.versions(), pick);
    const listing = await contents(branch, { at: version });
    const isPromised = (await replica.discards.current()).contents.size === 0 || same([version], branch.heads());

    await branch.tagVersion(`tag ${this.story.length}`, { version });
    this.#tags.push(...(isPromised ? [{ version, listing }] : []));
  }

  async branch(peer, { name, version }) {
    const exists = peer.vault.branches().some((each) => each.name === name);
    const from = choose(peer.branch.versions(), version).version;
    peer.branch = await (exists ? peer.vault.openBranch(name) : peer.branch.createBranch(name, { from }));
  }

  async merge({ branch }, { item }) {
    await branch.merge(choose(branch.branches(), item).name);
  }

  async link(peer, { item }) {
    await this.#withFile(peer, item, async (path) => {
      this.#links.push((await createLink(peer.branch, path, { appAddress: 'https://holdfast.example/' })).id);
    });
  }

  /** It finds its content stored now, and commits after whatever happens meanwhile. */
  async beginBatch(peer, { name, again }) {
    await this.finish(peer);
    const [begun, decision] = [deferred(), deferred()];

    const batch = peer.branch.batch(async (draft) => {
      await draft.writeFile(name, choose(this.#texts, again));
      begun.resolve();
      await decision.promise;
    });

    await Promise.race([begun.promise, batch]);
    peer.unfinished = () => {
      decision.resolve();
      return batch;
    };
  }

  async finish(peer) {
    const { unfinished } = peer;
    peer.unfinished = undefined;
    await unfinished?.();
  }

  async cleanUp(peer, { rule, emptyTrash, erase: pick }) {
    const { branch } = peer;
    const before = await contents(branch);
    const erase = pick === null ? undefined : choose(filesOf(before), pick);
    const history = erase ? await branch.history(erase) : [];
    const texts = await Promise.all(
      history.map(async ({ version }) => (await branch.openVersion(erase, version)).read(0, 50_000).then(text)),
    );

    await setRetention(branch, rule);
    const plan = await planCleanUp(branch, { emptyTrash, erase });
    const isFirst = peer.replica.commits.heads(CLEAN_UP_BRANCH).length + peer.replica.retirements.all.length === 0;
    await plan.run();
    await peer.replica.idle();
    demand(!(isFirst && hasRescued(peer.replica)), 'clean-up', 'its own admin had to rescue something');
    texts.forEach((each) => void this.#erased.add(each));

    const after = await contents(branch);
    const expected = Object.values(before).toSpliced(erase ? Object.keys(before).indexOf(erase) : 0, erase ? 1 : 0);
    demand(
      same(Object.values(after).sort(), expected.sort()),
      'clean-up',
      () => `${filesOf(before)} became ${filesOf(after)}`,
    );
    this.count(erase ? 'erasures' : plan.versions > 0 ? 'clean-ups that discard' : 'clean-ups that only repack');
  }

  /** Goes back to a content that a clean-up has just freed, which single steps seldom do. */
  async regret(peer, { item, isInBatch }) {
    const { branch } = peer;

    await this.#withFile(peer, item, async (path) => {
      const [{ version }] = await branch.history(path);
      const again = this.#texts.indexOf(text(await branch.readFile(path)));
      await branch.remove(path);
      await (isInBatch && this.beginBatch(peer, { name: '/c', again }));
      await this.cleanUp(peer, { rule: { versions: 1 }, emptyTrash: true, erase: null });
      await (isInBatch ? this.finish(peer) : branch.restore('/', version));
    });
  }

  async sync(peer, { peer: pick, at }) {
    const other = choose(
      this.peers.filter((each) => each !== peer && each !== this.#away),
      pick,
    );
    if (peer !== this.#away) {
      const wire = tappedPipe(at === undefined ? undefined : cutAt(at));
      await syncOver(wire.ends, [peer.core, other.core], founding.id).catch((error) =>
        at !== undefined && error.code === 'DISCONNECTED' ? this.count('cut syncs') : Promise.reject(error),
      );
    }
  }

  cutSync(peer, step) {
    return this.sync(peer, step);
  }

  async mirror(peer) {
    await (peer === this.#away || syncMirror(peer.device, this.#mirror, founding.id));
  }

  async restart(peer) {
    await this.finish(peer);
    await peer.device.close();
    await this.#open(peer, peer.storage);
  }

  async clone(peer) {
    if (this.peers.length < 4 && peer !== this.#away) {
      this.peers.push(await this.#open({ label: `${peer.label}'` }, await peer.storage.copy()));
      this.count('clones');
    }
  }

  async end() {
    for (const index of this.peers.keys()) {
      await this.run(index, { type: 'finish' });
    }

    const [first] = this.peers;
    const waited = cleanUpStatus(first.vault).waitingFor.some(({ name }) => name === 'C');
    this.count(waited && this.#away ? 'returns of a device that was waited for' : 'other endings');

    await this.#allSync();
    this.count(
      first.replica.access.records().some(({ release }) => release?.replacements.length > 0)
        ? 'histories with a rescue'
        : 'others',
    );

    const shown = await this.#check(first);
    for (const peer of [...this.peers.slice(1), await this.#newcomer()]) {
      demand(same(await this.#check(peer), shown), 'agreement', `${peer.label} shows other files`);
    }

    const lumps = (await first.storage.lumps.list()).sort();
    demand(same(this.#mirror.packIds().sort(), lumps), 'room', 'the mirror has other packs than a device');
    await this.#checkNothingIsLeft(first);
    this.count('histories');
  }

  async #allSync() {
    this.story.push('All sync.');
    const [first, ...others] = this.peers;

    // A release can call for another, from a copy of a device that had missed it.
    for (let before; before !== `${first.replica.access.heads()} ${first.replica.commits.size}`; ) {
      before = `${first.replica.access.heads()} ${first.replica.commits.size}`;
      for (const other of [...others, ...others.slice(0, -1)]) {
        await meet(first, other);
      }
    }

    await syncMirror(first.device, this.#mirror, founding.id);
  }

  async #newcomer() {
    const storage = await founding.newcomer.copy();
    const device = await Device.open(storage, { passphrase: null });
    await syncMirror(device, this.#mirror, founding.id);

    const peer = { label: 'a newcomer from the mirror', ...(await withVault({ device, storage }, founding.id)) };
    this.peers.push(peer);
    return peer;
  }

  /** Reads all that is promised, and gives what the branches show. */
  async #check({ vault, replica, label }) {
    const { waitingFor, problem } = cleanUpStatus(vault);
    demand(
      waitingFor.length === 0 && !problem && replica.packs.leftovers.size === 0,
      'room',
      `${label} still waits: ${problem}`,
    );

    const shown = {};
    for (const { name } of vault.branches()) {
      const branch = await vault.openBranch(name);
      shown[name] = await contents(branch);

      for (const path of filesOf(shown[name])) {
        for (const { version } of await branch.history(path)) {
          await (await branch.openVersion(path, version)).read(0, 50_000);
        }
      }
    }

    for (const { version, listing } of this.#tags) {
      const kept = Object.values(await contents(vault, { at: version }));
      const lost = Object.values(listing).filter((each) => !kept.includes(each) && !this.#erased.has(each));
      demand(lost.length === 0, 'tag', `a tagged version has lost ${lost.map((each) => each.trim())}`);
    }

    for (const { link } of replica.access.records().filter((record) => record.link)) {
      demand(
        link.packs.every((pin) => replica.packs.isHeld(replica.packs.identify(pin))),
        'link',
        `${label} lacks a pack of a link`,
      );
    }

    const verdict = await vault.verify();
    demand(verdict.ok, 'verify', () => `${label}: ${JSON.stringify(verdict)}`);
    return shown;
  }

  /** The trash can be restored whole. Then a last clean-up must leave no data but that of the files that are shown. */
  async #checkNothingIsLeft({ vault, replica }) {
    for (let [entry] = await vault.trash(), left = 20; entry && left > 0; [entry] = await vault.trash(), left--) {
      await vault.restoreFromTrash(entry.id);
    }

    await contents(vault);
    if (this.#links.length + (await vault.versionTags()).length > 0 || vault.branches().length > 1) {
      return;
    }

    await vault.checkpoint('');
    await setRetention(vault, { versions: 1 });
    await (await planCleanUp(vault, { emptyTrash: true })).run();
    await this.peers.pop().device.close();
    await this.#allSync();

    const texts = new Set(Object.values(await contents(vault)).filter((each) => each !== null && !isInline(each)));
    const chunks = [...replica.objects.index.entries()].filter(
      ({ place }) => place.pack.kind === 'data' && replica.packs.isHeld(place.pack),
    );
    const addresses = new Set(chunks.map(({ address }) => address.join()));
    const history = (await Promise.all(filesOf(await contents(vault)).map((path) => vault.history(path)))).flat();

    demand(
      addresses.size <= Math.max(texts.size, history.length),
      'room',
      `${addresses.size} chunks are left for ${texts.size} files`,
    );
    this.count('histories that end with nothing to spare');
  }

  async #withFile({ branch }, pick, use) {
    const paths = [];
    for await (const { path, kind } of branch.walk()) {
      paths.push(...(kind === 'file' ? [path] : []));
    }

    await (paths.length > 0 && use(choose(paths, pick)));
  }

  async #open(peer, storage) {
    const opened = await withVault({ device: await Device.open(storage, { passphrase: null }), storage }, founding.id);
    opened.core.now = () => 4e12 + DAY * this.story.length;
    return Object.assign(peer, opened, { branch: opened.vault });
  }
}

/** A release would make good what a clean-up forgot, and so hide it. After an earlier one, it may have that one's work to do. */
function hasRescued({ commits, retirements }) {
  const planned = retirements.all.flatMap((retirement) => retirement.commits);
  return [...commits.all()].some(({ id, body }) => body?.branch === CLEAN_UP_BRANCH && !planned.includes(id));
}

function deferred() {
  const made = {};
  made.promise = new Promise((resolve) => Object.assign(made, { resolve }));
  return made;
}
