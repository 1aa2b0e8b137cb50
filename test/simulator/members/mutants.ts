/** Ways to break each rule of membership and keys. `npm run soak -- --members --mutants` shows that each is caught. */

const mutant = (file) => (name, from, to) => ({ name, file, from, to });
const roster = mutant('src/access/roster.ts');
const epochs = mutant('src/access/epochs.ts');
const draft = mutant('src/access/access-draft.ts');
const held = mutant('src/vault/held.ts');

export const MEMBER_MUTANTS = [
  roster('A removal reaches senior shares', '!author || bySeniority(author, share) < 0', 'share !== author'),
  roster('A removal ends a grant that follows it', ' && !this.#saw(share, record)', ''),
  roster('Records beyond a removal stand', ', ...endings.filter(isBeyond)', ''),
  roster('What a void share signs stands', '...this.#voidedBy.of(share.id), ', ''),
  roster('A void removal removes', '(isVoid ? this.#doubts : this.#endings)', 'this.#endings'),
  roster("A suspended device's new grants stand", 'record.share ? doubts : []', '[]'),
  roster('A void confirmation counts', 'record.confirmation && !isVoid', 'record.confirmation'),
  epochs('A key that was wrapped for a removed device is used', '!access.mayHoldKeys(to)', 'false'),
  epochs('A key that is older than a known removal is used', ' && access.sawAll(record, revocations)', ''),
  epochs(
    'A key that a removed device made is used',
    '!access.isVoid(record.id) && access.mayHoldKeys(access.signerOf(record)) &&',
    '',
  ),
  draft(
    'A suspended device or a mirror gets keys',
    '...access.members().map(({ share }) => share.member)].filter(\n      ({ signing }) => access.mayHoldKeys(toHex(signing)) &&',
    '...access.devices().filter(({ standing }) => standing !== "removed").map(({ share }) => share.member)].filter(\n      ({ signing }) =>',
  ),
  draft('Earlier keys are not sealed under a new one', 'unsealedEpochs(this.#access, this.#keys, epoch)', '[]'),
  draft(
    'A member who lacks the key never gets it',
    'this.#lacking(epoch).flatMap',
    '(current ? [] : this.#lacking(epoch)).flatMap',
  ),
  draft('The recovery key is left out of a new epoch', '[access.recovery, ', '['),
  held('Commits beyond a removal show', ' && access.endings(share).every((revocation) => saw(revocation, commit))', ''),
  held('Commits under a void share show', '!access.isVoid(share) && ', ''),
  mutant('src/history/commit-graph.ts')(
    'Building on a held commit does not release it',
    'commit.parents.filter((parent) => this.#held.delete(parent));\n    for',
    '[];\n    for',
  ),
  mutant('src/sync/record-exchange.ts')('A key that only a reader has stays there', '...this.#strayKeys(peer),', ''),
  mutant('src/vault/ledger.ts')(
    'A commit that a removal had seen stays held',
    'entries.some(({ manifest }) => named.has(manifest.id))',
    'false',
  ),
];
