import { type ByteString, toByteString } from '../bytes/index.ts';
import { notKept } from '../errors/index.ts';
import { addressOf, type Ref } from '../objects/index.ts';
import { Mutex } from '../tasks/index.ts';
import {
  commitCleanUp,
  type Discards,
  type Fate,
  internalsOf,
  type Needs,
  type Replica,
  Stock,
  type TaskOptions,
  type ValueKey,
  type Vault,
  type VaultContext,
} from '../vault/index.ts';
import { type Erasure, findErasure, removeEverywhere } from './erasing.ts';
import { findExpired } from './expiry.ts';
import { checkRetention, getRetention, type Retention, requireAdmin } from './retention.ts';
import { Retiring } from './retiring.ts';
import { copiedBytes, type Selection, selectPacks } from './selection.ts';
import { type CleanUpStatus, cleanUpStatus } from './status.ts';

export interface CleanUpOptions {
  /** On every branch. What only deleted branches have goes too. */
  readonly emptyTrash?: boolean | undefined;
  /** A file to remove with all its versions, by its path or its id in the trash. The vault's rule is then left for another time. */
  readonly erase?: string | undefined;
  /** In place of the vault's rule, for this once. Null keeps every version. */
  readonly retention?: Retention | null | undefined;
  readonly signal?: AbortSignal | undefined;
}

export interface CleanUpPlan {
  /** Contents of files that will no longer be kept, and entries that will leave the trash. */
  readonly versions: number;
  readonly trashEntries: number;
  /** About how much each full copy of the vault will shrink by, and how much it must be sent again for that. */
  readonly freedBytes: number;
  readonly copiedBytes: number;
  /** Packs that will be merged, repacked or dropped. */
  readonly packs: number;
  /** What stays until the links that read from its packs are revoked. */
  readonly linkedBytes: number;

  /** It cannot be undone. It discards no more than was planned, and nothing that has come to be needed since. */
  run(options?: TaskOptions): Promise<CleanUpStatus & { readonly leftBytes: number }>;
}

/** The history as it is, and what would be left of it. */
interface Survey {
  readonly stock: Stock;
  readonly needs: Needs;
  readonly discards: Discards;
  readonly live: Set<ByteString>;
}

const turns = new WeakMap<Replica, Mutex>();

/** For an owner or an admin. It changes nothing. */
export async function planCleanUp(
  vault: Vault,
  { emptyTrash = false, erase, retention: given, signal }: CleanUpOptions = {},
): Promise<CleanUpPlan> {
  const { context } = internalsOf(vault);
  requireAdmin(context.replica);

  const usual = erase === undefined ? await getRetention(vault) : null;
  const retention = given === undefined ? usual : checkRetention(given);

  const survey = await take(context, signal);
  const erasure = erase === undefined ? undefined : await findErasure(vault, survey.stock, erase);
  const expiry = await findExpired(context, survey.stock, survey.needs, { retention, emptiesTrash: emptyTrash });

  // The erased file is still current, until the plan is run.
  for (const key of erasure?.contents ?? []) {
    survey.needs.current.delete(key);
  }

  const wanted = new Map<ValueKey, Fate>([
    ...[...expiry.contents].map((key) => [key, 'expired'] as const),
    ...[...(erasure?.contents ?? [])].map((key) => [key, 'erased'] as const),
  ]);

  const { fates, selection } = await decide(context, survey, wanted);
  const discarded = new Map([...fates].filter(([, fate]) => fate !== 'kept'));

  return {
    versions: discarded.size,
    trashEntries: expiry.trash.size,
    freedBytes: selection.freedBytes,
    copiedBytes: selection.chosen.reduce((sum, each) => sum + copiedBytes(each), 0),
    packs: selection.chosen.length,
    linkedBytes: selection.linkedBytes,

    run(options = {}) {
      const turn = turns.get(context.replica) ?? new Mutex();
      turns.set(context.replica, turn);
      return turn.run(() => run(vault, { discarded, trash: expiry.trash, erasure }, options));
    },
  };
}

async function run(
  vault: Vault,
  planned: { discarded: ReadonlyMap<ValueKey, Fate>; trash: ReadonlySet<ValueKey>; erasure: Erasure | undefined },
  options: TaskOptions,
): ReturnType<CleanUpPlan['run']> {
  const { context } = internalsOf(vault);
  const { core, replica } = context;
  requireAdmin(replica);

  await core.sweep();
  if (planned.erasure) {
    await removeEverywhere(vault, planned.erasure);
  }

  const survey = await take(context, options.signal);
  const { fates, selection } = await decide(context, survey, planned.discarded);
  const emptied = [...planned.trash]
    .filter((key) => !survey.discards.emptied.has(key))
    .map((key) => [key, 'emptied'] as const);
  const commit = await replica.packs.reserve.lendTo(() => commitCleanUp(context, async () => [...fates, ...emptied]));

  const retiring = new Retiring(context, [...survey.stock.heads, ...(commit ? [commit.id] : [])], options);
  if (commit || selection.chosen.length > 0 || replica.retirements.haveCrossed) {
    await retiring.run(selection.chosen);
  }

  return { ...cleanUpStatus(vault), leftBytes: retiring.leftBytes };
}

async function take(context: VaultContext, signal: AbortSignal | undefined): Promise<Survey> {
  const { replica } = context;
  replica.upkeep?.retry();
  await replica.idle();

  const live = new Set<ByteString>();
  const stock = await Stock.take(context, (ref) => void live.add(toByteString(addressOf(ref.bytes))), signal);
  return { stock, live, needs: await stock.needs(() => true), discards: await replica.discards.current() };
}

/** Gives the fates that are new, and the packs that can go once they hold. */
async function decide(
  context: VaultContext,
  { stock, needs, discards, live }: Survey,
  wanted: ReadonlyMap<ValueKey, Fate>,
): Promise<{ fates: Map<ValueKey, Fate>; selection: Selection }> {
  const fates = new Map<ValueKey, Fate>();
  const { index } = context.replica.objects;

  // A content that needs copying is left for a release to take back.
  function requireLasting(ref: Ref): void {
    if (!index.hasLasting(addressOf(ref.bytes))) {
      throw notKept('It');
    }
  }

  for (const [key, value] of stock.values) {
    const earlier = discards.erased.has(key) ? 'erased' : discards.contents.has(key) ? 'expired' : undefined;
    const fate = earlier === 'erased' ? earlier : (wanted.get(key) ?? earlier);
    const isNeeded = needs.current.has(key) || (needs.wanted.has(key) && fate !== 'erased');

    if (!fate || isNeeded) {
      if ((await stock.visitValue(value)) && earlier && (await stock.visitValue(value, requireLasting))) {
        fates.set(key, 'kept');
      }
    } else if (fate !== earlier) {
      fates.set(key, fate);
    }
  }

  return { fates, selection: selectPacks(context, stock.commits, live) };
}
