/** Judges a history from what each device was seen to do. It keeps its own record of who had seen what. */

import { dump, flawIn, placeIn, slowJoin } from './registers.ts';

class Violation extends Error {
  constructor(check, detail) {
    super(`${check}: ${detail}`);
    this.check = check;
  }
}

export function demand(condition, check, detail) {
  if (!condition) {
    throw new Violation(check, typeof detail === 'function' ? detail() : detail);
  }
}

const valuesOf = (nodes) =>
  [...nodes].flatMap(([node, registers]) =>
    Object.entries(registers).flatMap(([register, values]) => values.map((value) => ({ node, register, ...value }))),
  );

const nameOf = ({ node, register, stamp }) => `${node} ${register} ${stamp}`;
const lines = (nodes) =>
  valuesOf(nodes)
    .map((value) => `${nameOf(value)} ${value.height} ${value.bytes}`)
    .sort();

export class Oracle {
  /** By version id. */
  #commits = new Map();
  #joins = new Map();

  /**
   * `heads` are those that the device showed when the change began. `wrote` and `discarded` are texts: those that the
   * person put in, and those that the person could see and chose to replace or delete.
   */
  async record(peer, version, { heads, wrote, discarded, branch, ends }) {
    const commit = peer.replica.commits.require(version);
    demand(
      commit.manifest.parents.join() === heads.join(),
      'parents',
      'a commit names heads that its tree was not built from',
    );

    const after = await dump(peer.snapshots.treeOf(commit));
    demand(!flawIn(after), 'shape', () => flawIn(after));

    const stamp = Buffer.from(commit.manifest.stamp, 'latin1').toString('hex');
    const before = valuesOf(this.#joined(heads));
    const now = valuesOf(after.nodes);
    const [beforeNames, afterNames] = [before, now].map((values) => new Set(values.map(nameOf)));
    const added = now.filter((value) => !beforeNames.has(nameOf(value)));
    demand(
      added.every((value) => value.stamp === stamp),
      'stamps',
      "a write does not carry its own commit's stamp",
    );

    const seen = new Set(heads.flatMap((head) => [head, ...this.#commits.get(head).seen]));
    const dropped = before.filter((value) => !afterNames.has(nameOf(value)));
    this.#commits.set(version, {
      version,
      stamp,
      seen,
      nodes: after.nodes,
      added,
      dropped,
      wrote,
      discarded,
      branch,
      ends,
    });
  }

  /** What a device shows must be a sound tree, and just what the rules give for its heads. */
  async checkJoin(peer) {
    const heads = peer.vault.heads();
    if (heads.length > 1) {
      const shown = await dump((await peer.snapshots.on(peer.vault.branch).current()).view.tree);
      demand(!flawIn(shown), 'shape', () => flawIn(shown));
      demand(
        lines(shown.nodes).join() === lines(this.#joined(heads)).join(),
        'rules',
        'the join differs from the rules applied to whole trees',
      );
    }
  }

  writesOf(text) {
    return [...this.#commits.values()].filter(({ wrote }) => wrote.includes(text)).length;
  }

  /** Once all devices have met. */
  checkCommits(peers) {
    const ids = [...this.#commits.keys()].sort().join();
    const idsOf = ({ replica }) =>
      [...replica.commits.all()]
        .map(({ id }) => id)
        .sort()
        .join();
    demand(
      peers.every((peer) => idsOf(peer) === ids),
      'commits',
      'a device lacks a commit, or made one by receiving',
    );
  }

  /** Each branch that is not deleted, with the commits on it that none on it has seen. */
  branches() {
    const commits = [...this.#commits.values()];
    const heads = commits.filter(
      ({ branch, version, ends }) =>
        !ends && !commits.some((other) => other.branch === branch && other.seen.has(version)),
    );
    const names = [...new Set(['main', ...heads.map(({ branch }) => branch)])].sort();
    return names.map((name) => ({
      name,
      heads: heads
        .filter(({ branch }) => branch === name)
        .map(({ version }) => version)
        .sort(),
    }));
  }

  /** `listings` are what each device shows for these heads. */
  checkOutcome(heads, listings) {
    const [listing] = listings;
    demand(
      listings.every((each) => JSON.stringify(each) === JSON.stringify(listing)),
      'agreement',
      () => JSON.stringify(listings),
    );

    const past = [...new Set(heads.flatMap((head) => [head, ...this.#commits.get(head).seen]))].map((id) =>
      this.#commits.get(id),
    );
    this.#checkNothingLost(past, Object.values(listing));
    this.#checkNothingReturned(past, this.#joined(heads));
  }

  #checkNothingLost(commits, shown) {
    for (const { version, wrote } of commits) {
      for (const text of wrote) {
        const wasDiscarded = commits.some((other) => other.seen.has(version) && other.discarded.includes(text));
        demand(
          wasDiscarded || shown.includes(text),
          'loss',
          `"${text}" is gone, though nobody who saw it replaced or deleted it`,
        );
      }
    }
  }

  /** A value that someone dropped may be back only if a concurrent change needed it: to its own node, or to one below it. */
  #checkNothingReturned(commits, nodes) {
    const parents = new Map();
    for (const value of commits.flatMap((commit) => commit.added).filter(({ register }) => register === 'place')) {
      parents.set(value.node, [...(parents.get(value.node) ?? []), placeIn(value).parent]);
    }

    function wasEverAtOrBelow(node, folder) {
      const above = new Set([node]);
      for (const each of above) {
        for (const parent of parents.get(each) ?? []) {
          above.add(parent);
        }
      }

      return above.has(folder);
    }

    const present = new Set(valuesOf(nodes).map(nameOf));
    for (const dropper of commits) {
      const concurrent = commits.filter(
        (other) => other !== dropper && !other.seen.has(dropper.version) && !dropper.seen.has(other.version),
      );

      for (const value of dropper.dropped.filter((each) => present.has(nameOf(each)))) {
        const touches = (other) => [...other.added, ...other.dropped.filter((each) => other.nodes.has(each.node))];
        const isNeeded = concurrent.some((other) =>
          touches(other).some((each) => wasEverAtOrBelow(each.node, value.node)),
        );
        demand(isNeeded, 'return', `the ${value.register} of node ${value.node} is back from deletion for no reason`);
      }
    }
  }

  #joined(heads) {
    const key = heads.join();
    if (!this.#joins.has(key)) {
      const sideOf = (ids, nodes) => {
        const versions = ids.flatMap((id) => [id, ...this.#commits.get(id).seen]);
        return { nodes, ancestry: new Set(versions.map((version) => this.#commits.get(version).stamp)) };
      };

      const last = heads.at(-1);
      const earlier = heads.slice(0, -1);
      this.#joins.set(
        key,
        last
          ? slowJoin(sideOf(earlier, this.#joined(earlier)), sideOf([last], this.#commits.get(last).nodes))
          : new Map(),
      );
    }

    return this.#joins.get(key);
  }
}
