import type { ComponentChildren, JSX } from 'preact';

/** The frame of every screen but the file list. */
export function Page({ title, children }: { title: string; children: ComponentChildren }): JSX.Element {
  return (
    <>
      <header class="toolbar">
        <h1>{title}</h1>
      </header>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: what scrolls must be reachable by keyboard. */}
      <div class="page" tabIndex={0} data-main>
        {children}
      </div>
    </>
  );
}
