import * as v from 'valibot';
import { bytesSchema } from '../bytes/index.ts';
import { present } from '../errors/index.ts';
import { allEnded, Listeners, Mutex } from '../tasks/index.ts';
import { idsOf, parsePath, requireFile } from '../tree/index.ts';
import { internalsOf, tablesOf, type Vault, type VaultContext } from '../vault/index.ts';
import { LiveEdits } from './live-edits.ts';
import { type NoteStart, OpenNote } from './open-note.ts';
import { load, type NoteTicket, ticketSchema } from './stored-note.ts';

const draftSchema = v.object({ ticket: ticketSchema, state: bytesSchema });

const notebooks = new WeakMap<object, Map<string, Notebook>>();

/** The notes of one branch that are open on this device. Editors of one note share it. */
export class Notebook {
  /** `hasUnsaved` may have changed. */
  readonly changes = new Listeners();
  /** Resolves once the drafts that an earlier run left have been made versions, as far as they can be. */
  readonly recovered: Promise<void>;

  readonly #context: VaultContext;
  readonly #live: LiveEdits;
  readonly #turns = new Mutex();
  /** With how many editors have each. One that could not be saved stays with none. */
  readonly #notes = new Map<OpenNote, number>();

  private constructor(vault: Vault) {
    const { context } = internalsOf(vault);
    this.#context = context;
    this.#live = new LiveEdits(context, () => this.#notes.size > 0);
    this.recovered = this.#turns.run(() => this.#recover(vault));

    vault.subscribe(() => {
      for (const note of this.#notes.keys()) {
        note.follow().catch(() => undefined);
      }
    });

    context.replica.closing.addEventListener('abort', () => {
      for (const note of this.#notes.keys()) {
        note.stop();
      }
    });
  }

  static of(vault: Vault): Notebook {
    const { branches } = internalsOf(vault);
    const all = notebooks.get(branches) ?? new Map<string, Notebook>();
    const notebook = all.get(vault.branch) ?? new Notebook(vault);

    notebooks.set(branches, all.set(vault.branch, notebook));
    return notebook;
  }

  /** Of each of the vault's branches that has one. */
  static allOf(vault: Vault): Notebook[] {
    return [...(notebooks.get(internalsOf(vault).branches)?.values() ?? [])];
  }

  /** Some typing is in no version yet. */
  get hasUnsaved(): boolean {
    return [...this.#notes.keys()].some((note) => note.status.safety !== 'version');
  }

  get mayWrite(): boolean {
    return this.#live.mayWrite(this.#context.replica.deviceId);
  }

  /** Each call needs its `close`. */
  open(path: string): Promise<OpenNote> {
    return this.#turns.run(async () => {
      const names = parsePath(path);
      const base = await this.#context.snapshots.current();
      const item = await base.view.require(names);
      const value = requireFile(item, names);

      const { origin, state } = await load(this.#context, { names, value });
      const heads = base.heads.map(({ id }) => id);
      return this.#enter({
        ticket: {
          branch: this.#context.snapshots.branch,
          node: present(idsOf(item)[0]),
          origin,
          heads,
          stamp: value.stamp,
        },
        base,
        state,
      });
    });
  }

  /** Goes on with a note that an editor has in memory, after the device was closed under it. */
  resume(ticket: NoteTicket, state: Uint8Array, editor: string): Promise<OpenNote> {
    return this.#turns.run(async () =>
      this.#enter({ ticket, state, base: await this.#baseOf(ticket) }, this.mayWrite ? editor : undefined),
    );
  }

  /** Saves it. If that fails, its draft stays. */
  async close(note: OpenNote): Promise<void> {
    this.#notes.set(note, (this.#notes.get(note) ?? 1) - 1);
    await note.save();

    if (this.#notes.get(note) === 0) {
      this.#notes.delete(note);
      note.stop();
    }
  }

  async saveAll(): Promise<void> {
    await allEnded([...this.#notes.keys()].map((note) => note.save()));
  }

  /** With `typist`, the state counts as this device's own typing. */
  async #enter(start: NoteStart, typist?: string): Promise<OpenNote> {
    const { node, origin } = start.ticket;
    const isSame = ({ status: { ticket } }: OpenNote): boolean => ticket.node === node && ticket.origin === origin;
    const note =
      (start.draftKey === undefined && [...this.#notes.keys()].find(isSame)) ||
      this.#start({ ...start, isResumed: typist !== undefined });

    this.#notes.set(note, (this.#notes.get(note) ?? 0) + 1);
    if (typist !== undefined) {
      note.type(start.state, typist);
    }

    // Its status has the problem, and its text must still be shown.
    await note.follow().catch(() => undefined);
    return note;
  }

  #start(start: NoteStart): OpenNote {
    const note = new OpenNote(this.#context, this.#live, start);
    let wasSaved = true;

    note.changes.add(() => {
      if (wasSaved !== (note.status.safety === 'version')) {
        wasSaved = !wasSaved;
        this.changes.emit();
      }
    });

    return note;
  }

  async #baseOf({ heads }: NoteTicket): Promise<NoteStart['base']> {
    const { snapshots, replica } = this.#context;
    return snapshots.of(heads.map((id) => replica.commits.require(id)));
  }

  /** A draft that cannot be saved now stays for the next time. One of another branch is for that one's notebook. */
  async #recover(vault: Vault): Promise<void> {
    const { core, replica } = this.#context;
    const drafts = await core.local.list(tablesOf(replica.id).drafts, draftSchema).catch(() => []);

    for (const [draftKey, { ticket, state }] of drafts) {
      if (ticket.branch !== vault.branch) {
        Notebook.of(internalsOf(vault).open(ticket.branch));
        continue;
      }

      await this.#baseOf(ticket)
        .then((base) => this.#enter({ ticket, state, base, draftKey }, 'draft'))
        .then((note) => this.close(note))
        .catch(() => undefined);
    }
  }
}
