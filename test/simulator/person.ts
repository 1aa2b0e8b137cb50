/** What somebody does at one device, through the public API alone, and what they have a right to expect of it. */

import { sum, text } from '../support/devices.ts';
import { demand } from './oracle.ts';
import { applyEdit, comparable, isWithin } from './plain-files.ts';

export const choose = (list, pick) => list[pick % list.length];
export const textsIn = (listing) => Object.values(listing).filter((value) => value !== null);

/** The texts that `listing` has more often than `other` does. */
function surplus(listing, other) {
  const countIn = (each, wanted) => textsIn(each).filter((value) => value === wanted).length;
  return [...new Set(textsIn(listing))].filter((value) => countIn(listing, value) > countIn(other, value));
}

/** But for the device in a conflict name, which is that of the last writer. */
function isSame(left, right) {
  const plain = (listing) =>
    comparable(listing)
      .map((line) => line.replace(/ \(conflict, [^()]*\)/g, ' (conflict)'))
      .sort()
      .join();
  return plain(left) === plain(right);
}

/** Whether the chosen files are all still there, at their paths. A copy may have become one with an equal side. */
function filesKept(before, after, isChosen) {
  const paths = new Map(Object.entries(after).map(([path, value]) => [path.normalize('NFC'), value]));
  const isKept = ([path, value]) =>
    paths.get(path.normalize('NFC')) === value || (path.includes('(conflict') && textsIn(after).includes(value));
  return Object.entries(before)
    .filter(([path, value]) => value !== null && isChosen(path))
    .every(isKept);
}

export class Person {
  constructor(world, peer) {
    this.world = world;
    this.peer = peer;
    this.vault = peer.vault;
  }

  /** After a cut sync a file's data may be missing. Each long text has its own length, so that it can still be told. */
  async look(source = this.vault, options = {}) {
    const listing = {};
    for await (const { path, kind, size } of source.walk('/', options)) {
      const missing = (error) => (error.code === 'NOT_HERE' ? this.world.longTexts.get(size) : Promise.reject(error));
      listing[path] = kind === 'folder' ? null : await source.readFile(path, options).then(text, missing);
    }

    return listing;
  }

  async edit({ edit }) {
    await this.change(async (notes) => {
      const isAlone = edit.type !== 'write' || edit.isLong;
      // Single calls and batches take different routes to a commit.
      return isAlone
        ? this.#asOneCall(() => this.#apply(this.vault, edit, notes))
        : this.vault.batch((draft) => this.#apply(draft, edit, notes));
    });
  }

  addSameFolder() {
    return this.addAll({ '/b/a': 'same 1', '/b/b/c.txt': 'same 2' });
  }

  async addAll(files) {
    await this.change(async (notes) => {
      const before = await this.look();
      const version = await this.#asOneCall(() =>
        this.vault.addFiles(Object.entries(files).map(([path, value]) => ({ path, content: new Blob([value]) }))),
      );
      const after = await this.look();

      this.world.tell(this.peer, `adds ${JSON.stringify(files)}`);
      notes.wrote.push(
        ...Object.keys(files)
          .filter((path) => after[path] === files[path])
          .map((path) => files[path]),
      );
      notes.discarded.push(...Object.keys(files).map((path) => before[path]));
      return version;
    });
  }

  /** The list must be what a walk of the whole vault finds. */
  async conflicts() {
    const conflicts = await this.vault.conflicts();
    const flagged = [];
    for await (const { path, conflict } of this.vault.walk()) {
      flagged.push(...(conflict ? [path] : []));
    }

    const listed = conflicts.flatMap(({ sides }) => sides.map((side) => side.path));
    demand(listed.sort().join() === flagged.sort().join(), 'conflict list', () => `${listed} is not ${flagged}`);
    return conflicts;
  }

  async resolve({ item, resolver }) {
    const conflict = choose(await this.conflicts(), item);
    const sides = conflict?.sides ?? [];
    const applies = { mine: sides.some((side) => side.isMine), theirs: sides.some((side) => !side.isMine) };
    if (!conflict || applies[resolver] === false) {
      return;
    }

    await this.change(async (notes) => {
      const merged = this.world.uniqueText();
      const chosen =
        { side: { keep: choose(sides, item) }, content: () => ({ content: merged }) }[resolver] ?? resolver;
      const before = await this.look();
      const version = await this.vault.resolve(conflict, chosen);
      const after = await this.look();

      this.world.tell(this.peer, `resolves ${conflict.path} by ${resolver}`);
      this.world.count('conflicts resolved');
      const own = sides.map((side) => before[side.path]);
      const lost = surplus(before, after).filter((value) => resolver === 'keep-both' || !own.includes(value));
      demand(lost.length === 0, 'resolve', `resolving lost ${lost}`);
      demand(
        !(await this.conflicts()).some(({ path }) => path === conflict.path),
        'resolve',
        'the conflict is still there',
      );

      if (resolver !== 'keep-both') {
        const winners = {
          mine: sides.filter((side) => side.isMine),
          theirs: sides.filter((side) => !side.isMine),
          side: [choose(sides, item)],
        };
        const allowed =
          resolver === 'content' ? [merged] : (winners[resolver] ?? sides).map((side) => before[side.path]);
        const shown =
          after[Object.keys(after).find((path) => path.normalize('NFC') === conflict.path.normalize('NFC'))];
        demand(allowed.includes(shown), 'resolve', `"${shown}" was not chosen`);

        notes.discarded.push(...own);
        notes.wrote.push(...(typeof after[conflict.path] === 'string' ? [after[conflict.path]] : []));
      }

      return version;
    });
  }

  async untrash({ item }) {
    const entry = choose(await this.vault.trash(), item);
    if (!entry) {
      return;
    }

    await this.goBack(
      `restores ${entry.path} from the trash`,
      () => this.vault.restoreFromTrash(entry.id),
      async (before, after) => {
        demand(
          filesKept(before, after, () => true),
          'trash',
          () => `${JSON.stringify(before)} became ${JSON.stringify(after)}`,
        );
        demand(
          !(await this.vault.trash()).some(({ id }) => id === entry.id),
          'trash',
          'what was restored is still in the trash',
        );
      },
    );
  }

  async undo({ version: pick }) {
    const { version, parents } = choose(this.vault.versions(), pick) ?? {};
    if (!version) {
      return;
    }

    const ops = await this.vault.ops(version);
    const then = await this.look(this.vault, { at: version });
    const itsOwn = Object.keys(then)
      .filter((path) => ops.some((op) => isWithin(path, op.path)))
      .map((path) => then[path]);
    const isLast = parents.length === 1 && this.vault.heads().join() === version;
    const expected = isLast ? await this.look(this.vault, { at: parents[0] }) : undefined;

    await this.goBack(
      `undoes ${JSON.stringify(ops.map(({ op, path }) => `${op} ${path}`))}`,
      () => this.vault.undo(version),
      (before, after, notes) => {
        // Its own write is discarded even where an equal one from another device still shows.
        notes.discarded.push(
          ...ops
            .filter(({ op }) => op !== 'move')
            .flatMap((op) =>
              Object.keys(then)
                .filter((path) => isWithin(path, op.path))
                .map((path) => then[path]),
            ),
        );
        const gone = textsIn(before).filter((value) => !textsIn(after).includes(value));
        demand(
          gone.every((value) => itsOwn.includes(value)),
          'undo',
          () => `${gone} is gone, and is not all from that version`,
        );
        demand(
          !expected || isSame(after, expected),
          'undo',
          () => `${JSON.stringify(after)} is not ${JSON.stringify(expected)}`,
        );
      },
    );
  }

  async restore({ version: pick, item }) {
    const { version } = choose(this.vault.versions(), pick) ?? {};
    if (!version) {
      return;
    }

    const then = await this.look(this.vault, { at: version });
    const now = await this.look();
    const path = choose(['/', ...Object.keys(then)], item);
    const isInside = (each) => path === '/' || isWithin(each, path);
    const part = (listing) => Object.fromEntries(Object.entries(listing).filter(([each]) => isInside(each)));

    // Where a file and a folder have changed places, the restore is refused or takes another name.
    const clashes = Object.keys(now).some(
      (each) => isWithin(path, each) && (now[each] === null) !== (!isWithin(each, path) || then[path] === null),
    );
    if (!clashes) {
      await this.goBack(
        `restores ${path} from ${JSON.stringify(then)}`,
        () => this.vault.restore(path, version),
        (before, after) => {
          const isRight = isSame(part(after), part(then)) && filesKept(before, after, (each) => !isInside(each));
          demand(isRight, 'restore', () => `${JSON.stringify(before)} became ${JSON.stringify(after)}`);
        },
      );
    }
  }

  /** The batch sees the vault as it is now, and does its edits when it is finished, after whatever syncs meanwhile. */
  async beginBatch({ edits }) {
    await this.finish();
    const notes = this.notes();
    let begun;
    let proceed;
    const hasBegun = new Promise((resolve) => {
      begun = resolve;
    });
    const decision = new Promise((resolve) => {
      proceed = resolve;
    });

    const batch = this.vault.batch(async (draft) => {
      begun();
      for (const edit of (await decision) ? edits : []) {
        await this.#apply(draft, edit, notes);
      }
    });

    await Promise.race([hasBegun, batch]);
    this.world.tell(this.peer, 'begins a batch');
    const end = (isKept) => {
      proceed(isKept);
      return batch;
    };
    this.peer.unfinished = { notes, finish: () => end(true), abandon: () => end(false) };
  }

  async openHandle({ item }) {
    await this.finish();
    const listing = await this.look();
    const path = choose(
      Object.keys(listing).filter((each) => listing[each] !== null),
      item,
    );
    if (path === undefined) {
      return;
    }

    const content = this.world.uniqueText();
    const notes = { ...this.notes(), wrote: [content], discarded: [listing[path]] };
    const handle = await this.vault.open(path);
    await handle.truncate(0);
    await handle.write(0, content);

    this.world.tell(this.peer, `opens ${path}, and writes ${content} to the handle`);
    this.peer.unfinished = { notes, finish: () => this.#asOneCall(() => handle.close()), abandon: () => undefined };
  }

  async finish() {
    const { unfinished } = this.peer;
    if (unfinished) {
      this.peer.unfinished = undefined;
      this.world.tell(this.peer, 'finishes what it had begun');
      if (unfinished.notes.heads.join() !== this.vault.heads().join()) {
        this.world.count('batches and handles overtaken');
      }

      await this.change(unfinished.finish, unfinished.notes);
    }
  }

  notes() {
    return { heads: this.vault.heads(), branch: this.vault.branch, wrote: [], discarded: [] };
  }

  async change(make, notes = this.notes()) {
    const version = await make(notes);
    if (version !== undefined) {
      this.world.count('commits');
      await this.world.oracle.record(this.peer, version, notes);
      await this.world.oracle.checkJoin(this.peer);
    }
  }

  async #asOneCall(call) {
    const before = this.vault.heads();
    await call();
    return this.vault.heads().find((head) => !before.includes(head));
  }

  goBack(story, call, check) {
    return this.change(async (notes) => {
      const before = await this.look();
      this.world.tell(this.peer, story);
      const version = await call();
      const after = await this.look();

      await check?.(before, after, notes);
      this.world.count('restores and undos');

      // A text can also show once more because twins were parted, and that is no write.
      for (const path of Object.keys(after).filter((each) => surplus(after, before).includes(after[each]))) {
        notes.wrote.push(...((await this.vault.history(path))[0].version === version ? [after[path]] : []));
      }

      notes.discarded.push(
        ...Object.keys(before)
          .filter((path) => after[path] !== before[path])
          .map((path) => before[path]),
      );
      return version;
    });
  }

  /** Whatever twins and conflicts lie beneath, an edit must do just what it would on a disk. */
  async #apply(target, step, notes) {
    const before = await this.look(target);
    const edit = this.#concrete(step, before);
    if (!edit) {
      return;
    }

    const { action, from, to, content, overwrite } = edit;
    const calls = {
      write: () => target.writeFile(to, content),
      mkdir: () => target.mkdir(to),
      remove: () => target.remove(from, { recursive: true }),
      rename: () => target.rename(from, to, { overwrite }),
      copy: () => target.copy(from, to),
    };

    this.world.tell(
      this.peer,
      [action, from, to, content?.trim(), overwrite && '(overwriting)'].filter(Boolean).join(' '),
    );
    const expected = applyEdit(before, edit);
    const refusal = await calls[action]().then(
      () => undefined,
      (error) => error,
    );
    const after = await this.look(target);

    demand(
      !refusal === (expected !== undefined) && refusal?.code !== 'DAMAGED',
      'edit',
      () => refusal?.stack ?? 'it should have been refused',
    );
    demand(
      comparable(after).join() === comparable(expected ?? before).join(),
      'edit',
      () => `${JSON.stringify(before)} became ${JSON.stringify(after)}`,
    );

    if (expected) {
      const isReplaced = (path) =>
        action === 'remove' ? isWithin(path, from) : isWithin(path, to) && !(from && isWithin(to, from));
      const discarded = Object.keys(before)
        .filter(isReplaced)
        .map((path) => before[path]);
      const copied =
        action === 'copy'
          ? Object.keys(before)
              .filter((path) => isWithin(path, from))
              .map((path) => before[path])
          : [];

      notes.discarded.push(...discarded);
      notes.wrote = [
        ...notes.wrote.filter((value) => !discarded.includes(value)),
        ...[content, ...copied].filter((value) => typeof value === 'string'),
      ];
    }
  }

  #concrete({ type, item, into, target, overwrite, isShared, isLong }, listing) {
    const paths = Object.keys(listing);
    const folders = paths.filter((path) => listing[path] === null);
    const files = paths.filter((path) => listing[path] !== null);
    const to = target && `${choose(['', ...folders], target.folder)}/${target.name}`;
    const from = choose({ overwrite: files, nest: folders }[type] ?? paths, item);

    if (type === 'write') {
      return {
        action: 'write',
        to,
        content: isShared ? `shared ${sum(to).slice(0, 2)}` : this.world.uniqueText(isLong),
      };
    }

    if (type === 'mkdir' || from === undefined) {
      return type === 'mkdir' ? { action: 'mkdir', to } : undefined;
    }

    const edits = {
      overwrite: () => ({ action: 'write', to: from, content: this.world.uniqueText() }),
      nest: () => ({ action: 'rename', from, to: choose(folders, into) + from.slice(from.lastIndexOf('/')) }),
      remove: () => ({ action: 'remove', from }),
    };

    return edits[type]?.() ?? { action: type, from, to, overwrite };
  }
}
