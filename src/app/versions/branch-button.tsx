import { GitBranch } from 'lucide-preact';
import type { JSX } from 'preact';
import { VERSIONS } from '../commands/version-commands.tsx';
import { branch, usesBranches } from '../state/vaults.ts';

/** Says which branch the files are of, once there is more than one. */
export function BranchButton(): JSX.Element | null {
  return !usesBranches.value ? null : (
    <button
      type="button"
      class={branch.value === 'main' ? 'chip branch-chip' : 'chip branch-chip on'}
      aria-haspopup="dialog"
      aria-label={`Branch: ${branch.value}`}
      title="Branches"
      onClick={VERSIONS.branches.run}
    >
      <GitBranch />
      <bdi class="clipped">{branch.value}</bdi>
    </button>
  );
}
