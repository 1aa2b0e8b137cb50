import type { JSX } from 'preact';
import { undisguised } from '../format.ts';

/** Enough for an extension and the number before it. */
const ENDING = /.{8}$/su;
/** Cutting these in two would change the order in which they are read, or how they are joined. */
const CANNOT_SPLIT = /[\u0590-\u1cff\ufb1d-\ufeff\p{M}]|\u200d/u;

/** A file's name on one line. Where it is too long, its middle gives way, since its end says what it is. */
export function Name({ name, class: variant = '' }: { name: string; class?: string }): JSX.Element {
  const text = undisguised(name);
  const ending = text.length > 16 && !CANNOT_SPLIT.test(text) ? ENDING.exec(text) : null;

  return ending ? (
    // biome-ignore lint/a11y/useSemanticElements: without a name of its own, its two parts are read as two words.
    <bdi class={`split-name ${variant}`} title={text} role="group" aria-label={text}>
      <span>{text.slice(0, ending.index)}</span>
      <span>{ending[0]}</span>
    </bdi>
  ) : (
    <bdi class={`clipped ${variant}`} title={text}>
      {text}
    </bdi>
  );
}
