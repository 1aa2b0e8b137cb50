import type { RefObject } from 'preact';
import { useLayoutEffect, useState } from 'preact/hooks';

/** Without its scroll bar. Zero until it has been measured. */
export function useWidth(element: RefObject<HTMLElement | null>): number {
  const [width, setWidth] = useState(0);

  useLayoutEffect(() => {
    const measure = (): void => setWidth(element.current?.clientWidth ?? 0);
    const observer = new ResizeObserver(measure);

    measure();
    if (element.current) {
      observer.observe(element.current);
    }
    return () => observer.disconnect();
  }, []);

  return width;
}
