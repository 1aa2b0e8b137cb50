import { LIMITS } from '../../limits/index.ts';
import { chooseFrom, decodeText, type Excerpt, excerptsOf, type MergePart } from '../../text/index.ts';
import type { Conflict, ConflictSide, Device, Resolution, Vault } from '../../vault/index.ts';
import { shownVault } from './shown-branch.ts';

/** Lines kept at each end of a long stretch that merged by itself. */
const CONTEXT_LINES = 40;

export class ConflictService {
  readonly #device: () => Device;

  constructor(device: () => Device) {
    this.#device = device;
  }

  async list(vaultId: string): Promise<Conflict[]> {
    return (await this.#vault(vaultId)).conflicts();
  }

  /** Where each side differs from the others. Undefined unless all are text, and are here. */
  async excerpts(vaultId: string, { sides }: Conflict): Promise<Excerpt[] | undefined> {
    const vault = await this.#vault(vaultId);

    async function textOf({ kind, size, path }: ConflictSide): Promise<string | undefined> {
      const isReadable = kind === 'file' && size <= LIMITS.mergeBytes && (await vault.isHere(path));
      return isReadable ? decodeText(await vault.readFile(path))?.text : undefined;
    }

    const texts = await Promise.all(sides.map(textOf));
    return texts.every((text) => text !== undefined) ? excerptsOf(texts) : undefined;
  }

  /** For showing: long stretches that need no choice are cut short. */
  async previewMerge(vaultId: string, conflict: Conflict): Promise<MergePart[]> {
    const { parts } = await (await this.#vault(vaultId)).mergeText(conflict);

    return parts.map((part) => {
      const lines = typeof part === 'string' ? part.split('\n') : [];
      return lines.length > 3 * CONTEXT_LINES
        ? [...lines.slice(0, CONTEXT_LINES), '⋯', ...lines.slice(-CONTEXT_LINES)].join('\n')
        : part;
    });
  }

  /** `choices` has, for each overlap, the sides to keep there. */
  async merge(
    vaultId: string,
    conflict: Conflict,
    choices: readonly (readonly number[])[],
  ): Promise<string | undefined> {
    const merge = await (await this.#vault(vaultId)).mergeText(conflict);
    return this.resolve(vaultId, conflict, { content: chooseFrom(merge, choices) });
  }

  async resolve(vaultId: string, conflict: Conflict, resolution: Resolution): Promise<string | undefined> {
    return (await this.#vault(vaultId)).resolve(conflict, resolution);
  }

  #vault(id: string): Promise<Vault> {
    return shownVault(this.#device(), id);
  }
}
