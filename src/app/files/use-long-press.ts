import { useRef } from 'preact/hooks';

const PRESS_MILLISECONDS = 450;

interface LongPress {
  /** For the element. A scroll cancels the pointer, and so the press. */
  readonly handlers: Record<'onPointerDown' | 'onPointerUp' | 'onPointerCancel', (event: PointerEvent) => void>;
  /** The click and the menu that follow a long press are not the person's. */
  readonly state: { isTouch: boolean; hasFired: boolean };
}

export function useLongPress(onLongPress: () => void): LongPress {
  const { current: state } = useRef({ isTouch: false, hasFired: false, timer: 0 });
  const stop = (): void => clearTimeout(state.timer);

  function onPointerDown({ pointerType }: PointerEvent): void {
    Object.assign(state, { isTouch: pointerType !== 'mouse', hasFired: false });
    stop();

    if (state.isTouch) {
      state.timer = window.setTimeout(() => {
        state.hasFired = true;
        onLongPress();
      }, PRESS_MILLISECONDS);
    }
  }

  return { state, handlers: { onPointerDown, onPointerUp: stop, onPointerCancel: stop } };
}
