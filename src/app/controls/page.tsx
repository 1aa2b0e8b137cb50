import type { ComponentChildren, JSX } from 'preact';

/** The frame of every screen but the file list. */
export function Page({
  title,
  actions,
  children,
}: {
  title: string;
  actions?: ComponentChildren;
  children: ComponentChildren;
}): JSX.Element {
  return (
    <>
      <header class="toolbar">
        <h1>{title}</h1>
        {actions && <div class="toolbar-actions">{actions}</div>}
      </header>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: what scrolls must be reachable by keyboard. */}
      <div class="page" tabIndex={0} data-main>
        {children}
      </div>
    </>
  );
}
