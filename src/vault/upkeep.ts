import { type Retirement, Retirements } from '../access/index.ts';
import { countSchema } from '../bytes/index.ts';
import { asHoldfastError, type HoldfastError } from '../errors/index.ts';
import type { Pack } from '../objects/index.ts';
import type { LumpId } from '../storage/index.ts';
import type { VaultContext } from './change.ts';
import { release } from './release.ts';
import type { Replica } from './replica.ts';
import { tablesOf } from './replica-rows.ts';
import { shortfallOf } from './shortfall.ts';

const ERASURES_NOTE = 'erasures';

/** What a replica does by itself about clean-ups: a writer releases each retirement, and every holder drops what is retired. */
export class Upkeep {
  /** Why the last try failed. It is tried again once something has changed that could help. */
  problem: HoldfastError | undefined;

  readonly #context: VaultContext;
  readonly #replica: Replica;
  /** A writer drops nothing that it has not checked since it was opened, for its storage may be a copy from before its release. */
  readonly #checked = new Set<string>();
  #running: Promise<void> | undefined;
  #failedIn: string | undefined;
  #discardsSeen = '';

  constructor(context: VaultContext) {
    this.#context = context;
    this.#replica = context.replica;
    context.replica.downloads.attached.add(() => this.retry());
  }

  get isBusy(): boolean {
    return this.#running !== undefined;
  }

  wake(): void {
    if (!this.#running && this.#hasWork()) {
      this.#running = this.#work().finally(() => {
        this.#running = undefined;
        this.wake();
        this.#replica.changes.emit();
      });
    }
  }

  retry(): void {
    this.#failedIn = undefined;
    this.wake();
  }

  async idle(): Promise<void> {
    while (this.#running) {
      await this.#running;
    }
  }

  #hasWork(): boolean {
    const { closing, discards, isIncomplete, me, retirements } = this.#replica;
    if (retirements.valid.length === 0 && discards.version === this.#discardsSeen) {
      return false;
    }

    const isAble = me !== undefined && !closing.aborted && !isIncomplete && this.#failedIn !== this.#circumstances();
    return isAble && (discards.version !== this.#discardsSeen || this.#due().length + this.#droppable().length > 0);
  }

  async #work(): Promise<void> {
    const { packs } = this.#replica;
    const circumstances = this.#circumstances();

    try {
      const due = this.#due();
      if (due.length > 0) {
        await packs.reserve.lendTo(() => this.#release(due));
      }

      const droppable = this.#droppable();
      if (droppable.length > 0) {
        await packs.drop(droppable);
      }

      await this.#forgetErased();
      this.problem = undefined;
    } catch (error) {
      this.problem = asHoldfastError(error, 'IO', 'A clean-up could not be finished');
      this.#failedIn = circumstances;
    }
  }

  /** Where there is no room for all that they call for, the oldest may make it. */
  async #release(due: readonly Retirement[]): Promise<void> {
    const some = this.problem?.code === 'STORAGE_FULL' ? due.slice(0, 1) : due;
    if (await release(this.#context, some)) {
      for (const { id } of some) {
        this.#checked.add(id);
      }
    }
  }

  #due(): Retirement[] {
    const { retirements, packs, deviceId, isWriter, needsNewerReader } = this.#replica;
    const isOpen = (retirement: Retirement): boolean =>
      retirement.isFinal
        ? !this.#checked.has(retirement.id) &&
          packs.leftovers.size > 0 &&
          retirement.packs.some((id) => this.#isLeftover(id))
        : retirement.needsWitness || retirement.awaited.includes(deviceId);

    const open = isWriter && !needsNewerReader ? retirements.valid.filter(isOpen) : [];
    if (open.length === 0 || !this.#hasRevokedCommits()) {
      return [];
    }

    const ready = new Set(this.#ready());
    return open.filter((retirement) => ready.has(retirement));
  }

  /**
   * Where a later retirement names a replacement, the earlier one waits for all of the later. Without it, what the later one
   * discards would look needed and homeless, and be copied: an erased file too. Only full storage cannot wait.
   */
  #ready(): Retirement[] {
    const { commits, packs, retirements } = this.#replica;
    const isShown = (retirement: Retirement): boolean => retirement.commits.every((id) => commits.shows(id));

    return packs.isOutOfRoom
      ? Retirements.replaced(retirements.valid, (id) => packs.has(id)).filter(isShown)
      : Retirements.replaced(retirements.valid.filter(isShown), (id) => packs.has(id) && !retirements.leaving.has(id));
  }

  #droppable(): Pack[] {
    const { retirements, packs, isWriter, offline } = this.#replica;
    const leftovers = [...packs.leftovers].filter(
      (pack) => pack.kind === 'metadata' || !offline?.length || !packs.mayBeKeptOffline(pack),
    );

    if (leftovers.length === 0) {
      return [];
    }

    const mayActOn = (each: Retirement): boolean =>
      (!isWriter || this.#checked.has(each.id)) && this.#hasWhatFollows(each);
    const ids = retirements.droppable((id) => packs.has(id), mayActOn);
    return leftovers.filter(({ id }) => ids.has(id));
  }

  /** An old version must not go before the one that follows it is here: unless there is no room for both, or this device chose it. */
  #hasWhatFollows({ id, commits: examined }: Retirement): boolean {
    const { access, commits, deviceId, packs } = this.#replica;
    const isCurrent = (): boolean =>
      examined.every((each) => commits.get(each)) && shortfallOf(this.#replica).missingBytes === 0;

    return packs.isOutOfRoom || access.signerOf(access.record(id)) === deviceId || isCurrent();
  }

  /** Thumbnails and the index of words may hold something of an erased file. They are made again as they are needed. */
  async #forgetErased(): Promise<void> {
    const replica = this.#replica;
    const { version } = replica.discards;
    const { size } = (await replica.discards.current()).erased;

    if (size > 0 && size !== (await replica.readNote(ERASURES_NOTE, countSchema))) {
      const { words, thumbnails, thumbnailLists } = tablesOf(replica.id);
      await replica.clearTables([words, thumbnails, thumbnailLists]);
      await replica.writeNote(ERASURES_NOTE, size);
    }

    this.#discardsSeen = version;
  }

  #isLeftover(id: LumpId): boolean {
    const pack = this.#replica.packs.pinned(id);
    return pack !== undefined && this.#replica.packs.leftovers.has(pack);
  }

  /** A release vouches for what removed writers had written. */
  #hasRevokedCommits(): boolean {
    const { access, commits } = this.#replica;
    const inForce = access.revocations().filter(({ id }) => !access.isVoid(id));
    return inForce.every(({ revocation }) => revocation?.commits.every((id) => commits.get(id)?.body));
  }

  /** A failed try walks all of history, so it is not repeated for every pack that arrives. */
  #circumstances(): string {
    const { access, packs, discards } = this.#replica;
    return `${access.heads()} ${discards.version} ${packs.wantedBytes === 0} ${packs.leftovers.size}`;
  }
}
