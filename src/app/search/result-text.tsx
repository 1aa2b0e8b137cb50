import type { JSX } from 'preact';
import type { Listed } from '../../browser/service/index.ts';
import { unlessInvalid } from '../../errors/index.ts';
import { fold, type Span, unfold } from '../../search/fold.ts';
import { parseQuery, wordsOf } from '../../search/query.ts';
import { Name } from '../controls/name.tsx';
import { useLoaded } from '../controls/use-loaded.ts';
import { isNarrow } from '../controls/viewport.ts';
import { undisguised } from '../format.ts';
import { parentPath } from '../paths.ts';
import { results } from '../state/searching.ts';
import { vaultId, vaultName } from '../state/vaults.ts';
import { service } from '../state/worker.ts';

const SHORT_LEAD = 8;

/** Where the first of the search's words that a text has is in it. */
export function firstMatch(text: string): Span | undefined {
  const query = unlessInvalid(() => parseQuery(results.peek()?.text ?? ''));
  const words = (query ? wordsOf(query) : []).map((word) => fold(word.text));
  const folded = words.length > 0 ? fold(text) : '';
  const word = words.find((each) => each && folded.includes(each));
  const start = folded.indexOf(word ?? '');

  return word ? unfold(text, { start, end: start + word.length }) : undefined;
}

export function MarkedName({ name }: { name: string }): JSX.Element {
  const match = results.value && firstMatch(name);

  return match ? (
    <bdi class="name clipped" title={undisguised(name)}>
      <Marked text={name} {...match} />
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
          <Marked {...(isNarrow.value ? withShortLead(snippet) : snippet)} />
        </bdi>
      )}
    </span>
  );
}

/** A phone has room for little more than the match. */
function withShortLead({ text, start, end }: Span & { text: string }): Span & { text: string } {
  const cut = start - SHORT_LEAD;
  return cut > 1
    ? { text: `…${text.slice(cut)}`.toWellFormed(), start: start - cut + 1, end: end - cut + 1 }
    : { text, start, end };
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
