import { elementScroll, observeElementOffset, observeElementRect, Virtualizer } from '@tanstack/virtual-core';
import type { RefObject } from 'preact';
import { useLayoutEffect, useMemo, useState } from 'preact/hooks';

const PIXELS_BEYOND_VIEW = 400;

/** Works out which rows of a long list are in view. */
export function useRows(
  scroller: RefObject<HTMLElement | null>,
  count: number,
  rowHeight: number,
  headerHeight = 0,
): Virtualizer<HTMLElement, Element> {
  const [, redraw] = useState({});

  const options = {
    count,
    paddingStart: headerHeight,
    scrollPaddingStart: headerHeight,
    overscan: Math.ceil(PIXELS_BEYOND_VIEW / rowHeight),
    getScrollElement: () => scroller.current,
    estimateSize: () => rowHeight,
    scrollToFn: elementScroll,
    onChange: () => redraw({}),
    observeElementOffset,
    observeElementRect,
  };

  const rows = useMemo(() => new Virtualizer<HTMLElement, Element>(options), []);
  rows.setOptions(options);

  useLayoutEffect(() => rows._didMount(), []);
  useLayoutEffect(() => rows._willUpdate());
  useLayoutEffect(() => rows.measure(), [rowHeight]);

  return rows;
}
