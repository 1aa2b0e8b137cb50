/** A person who also uses branches, reverts and cherry-picks. */

import { demand } from './oracle.ts';
import { choose, Person, textsIn } from './person.ts';

/** The texts that one listing has, and another has nowhere. */
const onlyIn = (listing, other) => textsIn(listing).filter((text) => !textsIn(other).includes(text));

export class Brancher extends Person {
  /** Switches to it, and makes it first if there is none. */
  async branch({ name }) {
    await this.finish();
    this.world.tell(this.peer, `goes from ${this.vault.branch} to ${name}`);

    if (!this.vault.branches().some((each) => each.name === name)) {
      this.world.count('branches made');
      const earlier = this.vault.heads();
      const make = async () => (await this.vault.createBranch(name)).heads().find((head) => !earlier.includes(head));
      await this.change(make, { ...this.notes(), branch: name });
    }

    this.peer.vault = await this.vault.openBranch(name);
  }

  async deleteBranch({ item }) {
    const { name, heads } = choose(this.vault.branches().slice(1), item) ?? {};
    if (name) {
      this.world.tell(this.peer, `deletes the branch ${name}`);
      this.world.count('branches deleted');
      await this.change(() => this.vault.deleteBranch(name), { ...this.notes(), heads, branch: name, ends: true });
    }
  }

  /** The result is the join, but that a side which only went back to a common text gives way. */
  async mergeBranch({ item }) {
    const other = choose(
      this.vault.branches().filter(({ ahead }) => ahead > 0),
      item,
    );
    if (!other) {
      return;
    }

    const seen = this.vault.versions().map(({ version }) => version);
    const heads = [...this.vault.heads(), ...other.heads.filter((head) => !seen.includes(head))].sort();
    const joined = await this.look(this.vault, { at: heads });

    this.world.tell(this.peer, `merges ${other.name} into ${this.vault.branch}`);
    this.world.count('branches merged');

    await this.change(
      async (notes) => {
        const { version } = await this.vault.merge(other.name);
        const after = await this.look();
        demand(onlyIn(after, joined).length === 0, 'merge', 'it made up a text');

        for (const path of Object.keys(joined).filter(
          (each) => joined[each] !== null && after[each] !== joined[each],
        )) {
          const writes = this.world.oracle.writesOf(joined[path]);
          demand(textsIn(after).includes(joined[path]) || writes > 1, 'merge', `it lost "${joined[path]}"`);
          notes.discarded.push(joined[path]);
        }

        return version;
      },
      { ...this.notes(), heads },
    );
  }

  revert({ version }) {
    return this.#bring('revert', choose(this.vault.versions(), version));
  }

  async cherryPick({ version }) {
    const all = await Promise.all(
      this.vault.branches().map(async ({ name }) => (await this.vault.openBranch(name)).versions()),
    );
    return this.#bring('cherryPick', choose(all.reverse().flat(), version));
  }

  /** It may take away only what the change took away, and must show what the change brought. */
  async #bring(method, { version, parents, merged } = {}) {
    if (!version) {
      return;
    }

    const states = [
      await this.look(this.vault, { at: parents.filter((id) => !merged.includes(id)) }),
      await this.look(this.vault, { at: version }),
    ];
    const [from, to] = method === 'revert' ? states.reverse() : states;
    this.world.count('reverts and cherry-picks');

    await this.goBack(
      `${method}s, from ${JSON.stringify(from)} to ${JSON.stringify(to)}`,
      async () => (await this.vault[method](version)).version,
      (before, after, notes) => {
        const story = () => `${JSON.stringify(before)} became ${JSON.stringify(after)}`;
        const replaced = Object.keys(from)
          .filter((path) => to[path] !== from[path])
          .map((path) => from[path]);

        demand(
          onlyIn(before, after).every((text) => textsIn(from).includes(text)),
          method,
          story,
        );
        demand(
          onlyIn(to, from).every((text) => textsIn(after).includes(text)),
          method,
          story,
        );
        notes.discarded.push(...replaced);
      },
    );
  }
}
