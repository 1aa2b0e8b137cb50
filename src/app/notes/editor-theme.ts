/** The editor's look, from the app's own tokens, so that it follows light and dark. */

import { HighlightStyle, syntaxHighlighting } from '@codemirror/language';
import { EditorState, type Extension } from '@codemirror/state';
import { EditorView } from '@codemirror/view';
import { tags } from '@lezer/highlight';

const colours = HighlightStyle.define([
  { tag: [tags.keyword, tags.tagName, tags.link, tags.url], color: 'var(--accent)' },
  { tag: [tags.string, tags.inserted], color: 'var(--good)' },
  { tag: [tags.number, tags.bool, tags.atom, tags.typeName, tags.attributeName], color: 'var(--warning)' },
  { tag: [tags.comment, tags.meta, tags.processingInstruction, tags.quote], color: 'var(--text-muted)' },
  { tag: [tags.deleted, tags.invalid], color: 'var(--danger)' },
  { tag: [tags.heading, tags.strong], fontWeight: '650' },
  { tag: tags.heading1, fontSize: '1.35em', fontWeight: '650' },
  { tag: tags.heading2, fontSize: '1.15em', fontWeight: '650' },
  { tag: tags.emphasis, fontStyle: 'italic' },
  { tag: tags.strikethrough, textDecoration: 'line-through' },
  { tag: tags.monospace, fontFamily: 'var(--font-code)', fontSize: '0.9em' },
]);

/** In a shadow root, CodeMirror can put a second editor's rules in the wrong order. So these outrank its own. */
function theme(rules: Parameters<typeof EditorView.theme>[0]): Extension {
  const outranking = (selector: string): string =>
    selector.replace(/^&?|(?<=, )/g, (own) => (own ? '&.cm-editor' : '&.cm-editor '));
  return EditorView.theme(
    Object.fromEntries(Object.entries(rules).map(([selector, style]) => [outranking(selector), style])),
  );
}

const phrases = EditorState.phrases.of({
  next: 'Next',
  previous: 'Previous',
  all: 'Select all',
  'match case': 'Match case',
  regexp: 'Pattern',
  'by word': 'Whole words',
  replace: 'Replace',
  'replace all': 'Replace all',
  close: 'Close',
});

const control = {
  border: '1px solid var(--line-strong)',
  borderRadius: 'var(--radius)',
  background: 'var(--surface)',
  color: 'inherit',
  font: 'inherit',
  padding: '4px 8px',
};

const frame = theme({
  '&': { height: '100%' },
  '&.cm-focused': { outline: 'none' },
  '.cm-content': { padding: '20px 0 30vh', caretColor: 'var(--text)' },
  '.cm-gutters': { border: '0', background: 'var(--surface)', color: 'var(--text-muted)', paddingLeft: '8px' },
  '.cm-placeholder': { color: 'var(--text-muted)' },
  '.cm-panels': { background: 'var(--surface-sunken)', color: 'inherit', borderColor: 'var(--line)' },
  '.cm-panel.cm-search': { padding: '6px 48px 6px var(--gutter)', font: 'var(--text-size) var(--font)' },
  '.cm-panel.cm-search [name=close]': {
    color: 'inherit',
    inset: '6px 12px auto auto',
    width: '32px',
    height: '32px',
    fontSize: '20px',
  },
  '.cm-panel.cm-search label': { display: 'inline-flex', alignItems: 'center', gap: '4px', fontSize: 'inherit' },
  '.cm-panel.cm-search [type=checkbox]': { width: '16px', height: '16px', accentColor: 'var(--accent)' },
  '.cm-textfield, .cm-button': control,
  '.cm-searchMatch': { background: 'var(--warning-soft)', outline: '1px solid var(--warning)' },
  '.other-selection': { background: 'color-mix(in srgb, var(--person) 22%, transparent)' },
  '.other-cursor': { position: 'relative', margin: '0 -1px', borderLeft: '2px solid var(--person)' },
  '.other-cursor::after': {
    content: 'attr(data-name)',
    position: 'absolute',
    bottom: '100%',
    left: '-2px',
    padding: '0 4px',
    borderRadius: '3px 3px 3px 0',
    background: 'var(--person)',
    color: 'var(--surface)',
    font: '600 11px/15px var(--font)',
    whiteSpace: 'nowrap',
    pointerEvents: 'none',
    userSelect: 'none',
  },
});

const code = theme({
  '.cm-scroller': { font: 'var(--text-code) / 1.6 var(--font-code)' },
  '.cm-line': { padding: '0 var(--gutter) 0 12px' },
});

const prose = theme({
  '.cm-scroller': { font: '1rem / 1.6 var(--font)' },
  '.cm-line': { padding: '0 max(var(--gutter), 50% - 23rem)' },
});

export function editorTheme(isProse: boolean): Extension {
  return [phrases, syntaxHighlighting(colours), frame, isProse ? prose : code];
}
