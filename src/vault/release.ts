/**
 * A writer's answer to retirements. It takes nobody's word: every object of history that lies in a leaving pack is read from
 * its new place. What has none, because the admin had not seen the commits that need it, is copied first.
 */

import type { Retirement } from '../access/index.ts';
import { type ByteString, toByteString } from '../bytes/index.ts';
import { present } from '../errors/index.ts';
import type { Commit } from '../history/index.ts';
import { addressOf, type ObjectType, type ObjectWriter, type Place, type Ref } from '../objects/index.ts';
import type { LumpId } from '../storage/index.ts';
import type { VaultContext } from './change.ts';
import { commitCleanUp } from './clean-up-commit.ts';
import type { Fates, ValueKey } from './discards.ts';
import { withAncestors } from './held.ts';
import { Stock } from './stocktaking.ts';

class Overtaken extends Error {}

/** False where another retirement came meanwhile, which calls for a new look. */
export function release(context: VaultContext, retirements: readonly Retirement[]): Promise<boolean> {
  return rescueAndSign(context, retirements).then(
    () => true,
    (error) => (error instanceof Overtaken ? false : Promise.reject(error)),
  );
}

async function rescueAndSign(context: VaultContext, retirements: readonly Retirement[]): Promise<void> {
  const { replica } = context;
  const { access } = replica;
  const relied = new Set<LumpId>();

  const rescue = await commitCleanUp(context, (writer) => new Rescue(context, retirements, writer, relied).run());
  for (const pin of rescue?.manifest.pins ?? []) {
    relied.add(replica.packs.identify(pin).id);
  }

  const replacements = [...relied].filter((id) => !retirements.every((each) => each.replacements.has(id)));
  if (!rescue && retirements.every(({ isFinal }) => isFinal)) {
    return;
  }

  await replica.extendAccess(
    () => replica.requireMember(),
    async (draft) => {
      // A release vouches for the commits of whoever it has seen removed, so one that came meanwhile calls for another look.
      if (draft.access.revocations().length === access.revocations().length) {
        await draft.release({ retirements: retirements.map(({ id }) => id), replacements });
      }
    },
  );
}

class Rescue {
  readonly #context: VaultContext;
  readonly #retirements: readonly Retirement[];
  readonly #writer: ObjectWriter;
  /** The packs that were found to stand in for the leaving ones. */
  readonly #relied: Set<LumpId>;
  readonly #leaving: ReadonlySet<LumpId>;
  readonly #known: number;
  readonly #safe = new Set<ByteString>();

  constructor(context: VaultContext, retirements: readonly Retirement[], writer: ObjectWriter, relied: Set<LumpId>) {
    this.#context = context;
    this.#retirements = retirements;
    this.#writer = writer;
    this.#relied = relied;
    this.#leaving = new Set(retirements.flatMap(({ packs }) => packs));
    this.#known = context.replica.retirements.all.length;
  }

  /** Gives the discards that it takes back. */
  async run(): Promise<Fates> {
    const { replica } = this.#context;
    const discards = await replica.discards.current();
    const stock = await Stock.take(this.#context, (ref, type) => this.#secure(ref, type), replica.closing);

    const examined = this.#retirements.map(({ commits }) =>
      withAncestors(commits.map((id) => replica.commits.require(id))),
    );
    const { current, wanted } = await stock.needs((commit: Commit) => examined.every((some) => some.has(commit)));
    const isNeeded = (key: ValueKey): boolean => current.has(key) || (wanted.has(key) && !discards.erased.has(key));

    const fates: [ValueKey, 'kept'][] = [];
    for (const [key, value] of stock.values) {
      if (!discards.contents.has(key)) {
        await stock.visitValue(value);
      } else if (isNeeded(key) && (await stock.visitValue(value, (ref, type) => this.#secure(ref, type, true)))) {
        fates.push([key, 'kept']);
      }
    }

    return fates;
  }

  /** What `wasDiscarded` may lie in packs that this device has released already. */
  async #secure(ref: Ref, type: ObjectType, wasDiscarded = false): Promise<void> {
    const { objects, packs } = this.#context.replica;
    const address = addressOf(ref.bytes);
    if (this.#safe.has(toByteString(address))) {
      return;
    }

    const places = objects.index.find(address);
    const lasting = places.filter((place) => objects.index.isLasting(place) && place.origin.isAccepted());
    const atRisk = places.filter(({ pack, index }) => this.#leaving.has(pack.id) || this.#leaving.has(index.id));

    const isRetired = ({ pack, index }: Place): boolean => packs.isRetired(pack) || packs.isRetired(index);

    // Where only the index changes, a new one that says the same is as good as the old.
    const relisted = atRisk.map((old) => lasting.find((place) => isSamePlace(place, old)));
    if (atRisk.length > 0 && !relisted.includes(undefined)) {
      for (const place of relisted) {
        this.#relied.add(present(place).index.id);
      }
    } else if (atRisk.length > 0 || (wasDiscarded ? lasting.length === 0 : places.every(isRetired))) {
      const home = await this.#firstTrue(lasting, ref, type);

      if (home) {
        this.#relied.add(home.pack.id).add(home.index.id);
      } else if (this.#context.replica.retirements.all.length > this.#known) {
        // It may be homeless only because the new one discards it.
        throw new Overtaken();
      } else {
        await this.#writer.carry(ref, type);
      }

      this.#safe.add(toByteString(address));
    }
  }

  /** With files on demand, the index has to do for data that is not here. */
  async #firstTrue(places: readonly Place[], ref: Ref, type: ObjectType): Promise<Place | undefined> {
    const { objects, packs } = this.#context.replica;

    for (const place of places) {
      if (await objects.isAt(place, ref, type)) {
        return place;
      }
    }

    return places.find(({ pack }) => packs.isSkipped(pack));
  }
}

function isSamePlace(left: Place, right: Place): boolean {
  return left.pack === right.pack && left.offset === right.offset && left.length === right.length;
}
