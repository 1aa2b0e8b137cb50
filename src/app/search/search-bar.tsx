import { CircleAlert, Info } from 'lucide-preact';
import type { JSX } from 'preact';
import type { Coverage } from '../../search/index.ts';
import { Spinner } from '../controls/form.tsx';
import { count } from '../format.ts';
import { mistake, results } from '../state/searching.ts';
import { FilterChips } from './filter-chips.tsx';
import { MISTAKE_ID } from './search-box.tsx';

/** Of a long search, this much is shown on each side of a mistake. */
const CONTEXT = 30;

/** Under the search box: the chips, and what the person should know about the results. */
export function SearchBar(): JSX.Element {
  const coverage = results.value?.coverage;

  return (
    <div class="search-bar">
      <FilterChips />
      <div role="status">{mistake.value ? <Mistake {...mistake.value} /> : coverage && <Gaps {...coverage} />}</div>
    </div>
  );
}

function Mistake({ text, start, end, message }: NonNullable<typeof mistake.value>): JSX.Element {
  return (
    <p id={MISTAKE_ID} class="search-note danger">
      <CircleAlert />
      <span>
        <code>
          {start > CONTEXT && '…'}
          {text.slice(Math.max(0, start - CONTEXT), start)}
          <mark>{text.slice(start, Math.min(end, start + 2 * CONTEXT))}</mark>
          {text.slice(end, end + CONTEXT)}
        </code>{' '}
        {message}
      </span>
    </p>
  );
}

function Gaps({ waiting, absent, beyondLimit }: Coverage): JSX.Element | null {
  const sentences = [
    waiting > 0 && `Still reading ${count(waiting, 'file')}, so more may turn up.`,
    absent > 0 &&
      `Words were not looked for in ${count(absent, 'file')} that ${absent === 1 ? 'is' : 'are'} not on this device.`,
    beyondLimit > 0 &&
      `This vault has too much text to index, so ${count(beyondLimit, 'file')} can be found only by name.`,
  ].filter(Boolean);

  return sentences.length === 0 ? null : (
    <p class="search-note">
      {waiting > 0 ? <Spinner /> : <Info />}
      {sentences.join(' ')}
    </p>
  );
}
