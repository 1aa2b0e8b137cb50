import type { JSX } from 'preact';
import type { Listed } from '../../browser/service/index.ts';
import { unlessInvalid } from '../../errors/index.ts';
import { fold, type Span, unfold } from '../../search/fold.ts';
import { parseQuery, wordsOf } from '../../search/query.ts';
import { Name } from '../controls/name.tsx';
import { useLoaded } from '../controls/use-loaded.ts';
import { undisguised } from '../format.ts';
import { parentPath } from '../paths.ts';
import { results } from '../state/searching.ts';
import { vaultId, vaultName } from '../state/vaults.ts';
import { service } from '../state/worker.ts';

/** With the first of the search's words that it has marked. */
export function MarkedName({ name }: { name: string }): JSX.Element {
  const query = unlessInvalid(() => parseQuery(results.value?.text ?? ''));
  const folded = fold(name);
  const word = (query ? wordsOf(query) : [])
    .map(({ text }) => fold(text))
    .find((each) => each && folded.includes(each));
  const start = folded.indexOf(word ?? '');

  return word ? (
    <bdi class="name clipped" title={undisguised(name)}>
      <Marked text={name} {...unfold(name, { start, end: start + word.length })} />
    </bdi>
  ) : (
    <Name name={name} class="name" />
  );
}

/** Where a result is, and where its text matched. */
export function ResultLine({ entry: { path, byText, mtime } }: { entry: Listed }): JSX.Element {
  const text = results.value?.text ?? '';
  const { value: snippet } = useLoaded(
    async () => (byText === undefined ? undefined : service().search.snippet(vaultId.value, text, byText)),
    [text, byText, mtime],
  );

  const folder = parentPath(path);
  return (
    // biome-ignore lint/a11y/useSemanticElements lint/a11y/useFocusableInteractive: as for the other cells of its row.
    <span role="gridcell" class="result-line">
      <bdi class="where clipped" title={folder}>
        {folder === '/' ? vaultName.value : folder.slice(1).replaceAll('/', ' › ')}
      </bdi>
      {snippet && byText !== undefined && (
        <bdi class="snippet clipped">
          <Marked {...snippet} />
        </bdi>
      )}
    </span>
  );
}

function Marked({ text: given, start, end }: Span & { text: string }): JSX.Element {
  const text = undisguised(given);

  return (
    <>
      {text.slice(0, start)}
      <mark>{text.slice(start, end)}</mark>
      {text.slice(end)}
    </>
  );
}
