import type { AccessGraph } from '../access/index.ts';
import { FORMAT, type KeyVault } from '../crypto/index.ts';
import { present } from '../errors/index.ts';
import { type Commit, type CommitBody, CommitGraph, type LogEntry, openBody } from '../history/index.ts';
import type { ObjectStore, Origin, Pack, PackStore } from '../objects/index.ts';
import { standingRule } from './held.ts';

/** One commit's packs. */
export class CommitPacks implements Origin {
  readonly commit: Commit;
  readonly packs: readonly Pack[];
  readonly isOwn: boolean;
  readonly #graph: CommitGraph;

  constructor(graph: CommitGraph, commit: Commit, packs: readonly Pack[], isOwn: boolean) {
    this.#graph = graph;
    this.commit = commit;
    this.packs = packs;
    this.isOwn = isOwn;
  }

  isAccepted(): boolean {
    return this.commit.body !== undefined && !this.#graph.held().has(this.commit);
  }
}

/** The stored commits of one vault, in memory: their graph, their pins, and their way from pending to accepted. */
export class Ledger {
  readonly commits = new CommitGraph();
  readonly keys: KeyVault;
  readonly packs: PackStore;
  readonly objects: ObjectStore;
  /** In the order of the commits' arrival. */
  readonly origins: CommitPacks[] = [];

  readonly #isOwn: (share: string) => boolean;
  readonly #newer: Commit[] = [];

  constructor(objects: ObjectStore, isOwn: (share: string) => boolean) {
    this.keys = objects.keys;
    this.packs = objects.packs;
    this.objects = objects;
    this.#isOwn = isOwn;
  }

  get needsNewerReader(): boolean {
    return this.#newer.some((commit) => !this.commits.held().has(commit));
  }

  insert(entries: readonly LogEntry[], access: AccessGraph): void {
    for (const entry of entries) {
      const packs = entry.manifest.pins.map((pin) => this.packs.pin(pin));
      this.objects.add(this.add(entry, packs, undefined));
    }

    const named = new Set(
      entries.length > 0 ? access.revocations().flatMap((each) => each.revocation?.commits ?? []) : [],
    );
    if (entries.some(({ manifest }) => named.has(manifest.id))) {
      this.judge(access);
    }
  }

  /** With a body, it is accepted at once. The caller has pinned its packs, and sees to their indexes. */
  add(entry: LogEntry, packs: readonly Pack[], body: CommitBody | undefined): CommitPacks {
    const commit = body ? this.commits.insertAccepted(entry, body) : this.commits.insert(entry);
    const origin = new CommitPacks(this.commits, commit, packs, this.#isOwn(entry.manifest.share));

    this.origins.push(origin);
    entry.manifest.reader > FORMAT && this.#newer.push(commit);
    return origin;
  }

  judge(access: AccessGraph): void {
    if (access.revocations().length > 0) {
      this.commits.judge(standingRule(access, this.commits));
    }
  }

  acceptReady(): void {
    for (const commit of this.commits.candidates()) {
      const { packs } = present(this.origins[commit.arrival]);
      const hasMetadata = packs.every((pack) => pack.kind === 'data' || this.packs.hasArrived(pack));
      const body = hasMetadata && commit.manifest.reader <= FORMAT ? openBody(this.keys, commit.manifest) : undefined;

      if (body) {
        this.commits.accept(commit, body);
      }
    }
  }
}
