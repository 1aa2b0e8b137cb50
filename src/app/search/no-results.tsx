import { Bookmark, Search, SearchX } from 'lucide-preact';
import type { JSX } from 'preact';
import { Button } from '../controls/buttons.tsx';
import { Empty } from '../controls/empty.tsx';
import { isNarrow } from '../controls/viewport.ts';
import { quoted } from '../format.ts';
import { mistake, results, savedSearches, typeSearch } from '../state/searching.ts';
import { vaultName } from '../state/vaults.ts';

export const STARRED = 'is:starred';

const EXAMPLES = [
  ['"final offer"', 'These words, in this order'],
  ['type:pdf size:>10MB', 'Large PDFs'],
  ['modified:2026-03 in:Photos', 'From one month, in one folder'],
  ['tag:tax or tag:bank', 'Either of two tags'],
  ['report -draft', 'Without a word'],
  ['amount:100..500', 'A field of your own, in a range'],
];

export function NoResults(): JSX.Element {
  const text = results.value?.text.trim() ?? '';

  if (text === '' || mistake.value) {
    return <Guide />;
  }

  return text === STARRED ? (
    <Empty icon={SearchX} title="Nothing is starred">
      Select a file or a folder and choose “Star”, to have it at hand here.
    </Empty>
  ) : (
    <Empty icon={SearchX} title="Nothing was found">
      Try fewer words, or take a filter away. The trash and earlier versions are not searched.
    </Empty>
  );
}

function Guide(): JSX.Element {
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: what scrolls must be reachable by keyboard.
    <section class="search-guide" aria-label="How to search" tabIndex={0}>
      <Empty icon={Search} title={`Search ${quoted(vaultName.value)}`}>
        Type part of a name, a tag, or words from a text file, or pick a filter above.
      </Empty>
      {isNarrow.value && (
        <div class="button-row">
          {savedSearches.value.map(({ name, text }) => (
            <Button key={name} icon={Bookmark} label={name} onClick={() => typeSearch(text)} />
          ))}
        </div>
      )}
      <dl>
        {EXAMPLES.map(([example, meaning]) => (
          <div key={example}>
            <dt>
              <code>{example}</code>
            </dt>
            <dd>{meaning}</dd>
          </div>
        ))}
      </dl>
    </section>
  );
}
