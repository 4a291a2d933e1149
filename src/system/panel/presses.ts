import type { Timers } from "../../core/timers";
import type { Button } from "../host";

/** A level counts once the contact has been still for this long. */
const DEBOUNCE_MS = 30;

export interface PressListener {
  pressed(): void;
  /** Called at the release. `heldMs` is by the button's own clock, so a busy gateway cannot lengthen a press. */
  released?(heldMs: number): void;
}

/**
 * Reports debounced presses, and returns a function that stops. A button that is down from the start is stuck or wired
 * the wrong way round, and counts only after its release.
 */
export function watchPresses(button: Button, timers: Timers, listener: PressListener): () => void {
  let isDown = button.isPressed();
  let pressedAt: number | undefined;
  let isStopped = false;
  let cancelDebounce = () => {};
  const readLevel = (atMs: number) => {
    if (button.isPressed() === isDown) return;
    isDown = !isDown;
    if (isDown) listener.pressed();
    else if (pressedAt !== undefined) listener.released?.(atMs - pressedAt);
    pressedAt = atMs;
  };
  button.watch((atMs) => {
    cancelDebounce();
    if (!isStopped) cancelDebounce = timers.after(DEBOUNCE_MS, () => readLevel(atMs));
  });
  return () => {
    isStopped = true;
    cancelDebounce();
  };
}
