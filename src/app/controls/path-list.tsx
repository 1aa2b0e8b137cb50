import type { JSX } from 'preact';
import { formatNumber, undisguised } from '../format.ts';

const MOST_LISTED = 200;

export function PathList({ lines }: { lines: readonly { path: string; message?: string }[] }): JSX.Element | null {
  return lines.length === 0 ? null : (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: a list that scrolls must be reachable by keyboard.
    <ul class="path-list" tabIndex={0}>
      {lines.slice(0, MOST_LISTED).map(({ path, message }, index) => (
        <li key={index}>
          <bdi>{path === '/' ? 'The list of files' : undisguised(path)}</bdi>
          {message && <p class="hint">{message}</p>}
        </li>
      ))}
      {lines.length > MOST_LISTED && <li>{`and ${formatNumber(lines.length - MOST_LISTED)} more`}</li>}
    </ul>
  );
}
