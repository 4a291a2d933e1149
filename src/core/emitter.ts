import { messageOf } from "./errors";
import type { Log } from "./log";

/** Tells listeners of one kind of event. A listener that throws is logged, and does not keep it from the others. */
export class Emitter<Event> {
  private readonly listeners = new Set<(event: Event) => void>();

  /** `subject` names the event in the log, as in "a sample". */
  constructor(
    private readonly subject: string,
    private readonly log: Log,
  ) {}

  get hasListeners(): boolean {
    return this.listeners.size > 0;
  }

  /** The listener is called until the result is disposed of. */
  listen(listener: (event: Event) => void): Disposable {
    this.listeners.add(listener);
    return { [Symbol.dispose]: () => this.listeners.delete(listener) };
  }

  emit(event: Event): void {
    for (const listener of this.listeners) {
      try {
        listener(event);
      } catch (error) {
        this.log.error(`${this.subject} could not be passed on: ${messageOf(error)}`);
      }
    }
  }
}
