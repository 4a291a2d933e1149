import { systemReason } from "../../core/errors";
import type { Log } from "../../core/log";
import type { Timers } from "../../core/timers";
import type { LinkKind } from "../../model/driver";
import type { Board, Button } from "../host";
import { Lamp, type Pattern } from "./lamp";
import { watchPresses } from "./presses";

const FACTORY_HOLD_MS = 10_000;
/** How long the LED shows a reset, which is itself over too soon to be seen. */
const RESET_SHOWN_MS = 3000;
const TRAFFIC_SHOWN_MS = 400;
const REFRESH_MS = 1000;

export interface PanelDeps {
  board: Board;
  timers: Timers;
  log: Log;
  isRunning(): boolean;
  isConnected(linkKind: LinkKind): boolean;
  dimming: { isOn(): boolean; set(isOn: boolean): void };
  softReset(): Promise<void>;
  factoryReset(): Promise<void>;
}

/** The LEDs and buttons of the G13's front (manual 1.1). */
export class Panel {
  private readonly lamps = new Map<string, Lamp>();
  private readonly watches = new DisposableStack();
  private readonly trafficUntil = { wired: 0, wireless: 0 };
  private readonly shownResets = new Set<{ pattern: Pattern }>();
  private isDimmed: boolean;
  private isResetHeld = false;
  private cancelRefresh = () => {};

  constructor(private readonly deps: PanelDeps) {
    const { board, timers, log } = deps;
    for (const [name, led] of Object.entries(board.leds ?? {})) {
      let hasFailed = false;
      const onError = (error: unknown) => {
        if (!hasFailed) log.error(`LED ${name.toUpperCase()} cannot be set: ${systemReason(error)}`);
        hasFailed = true;
      };
      if (led) this.lamps.set(name, new Lamp(led, timers, onError));
    }
    this.isDimmed = deps.dimming.isOn();
    const { reset, suppress } = board.buttons ?? {};
    if (reset) this.watchReset(reset);
    if (suppress) this.watches.defer(watchPresses(suppress, timers, { pressed: () => this.toggleDimming() }));
    this.refresh();
  }

  noteTraffic(linkKind: LinkKind): void {
    const now = this.deps.timers.now();
    const wasQuiet = this.trafficUntil[linkKind] <= now;
    this.trafficUntil[linkKind] = now + TRAFFIC_SHOWN_MS;
    if (wasQuiet) this.refresh();
  }

  close(): void {
    this.watches.dispose();
    this.cancelRefresh();
    for (const lamp of this.lamps.values()) lamp.show("off");
    this.lamps.clear();
  }

  private refresh(): void {
    this.cancelRefresh();
    if (this.lamps.size === 0) return;
    const { timers, isRunning, isConnected } = this.deps;
    const isBusy = (linkKind: LinkKind) => this.trafficUntil[linkKind] > timers.now();
    const linkPattern = (linkKind: LinkKind): Pattern => {
      if (isBusy(linkKind)) return "fast";
      return isConnected(linkKind) ? "steady" : "off";
    };
    // A reset is shown at full brightness.
    const reset = [...this.shownResets].at(-1)?.pattern ?? (this.isResetHeld ? "slow" : undefined);
    this.lamps.get("a")?.show(reset ?? (isRunning() ? "steady" : "off"), this.isDimmed && !reset);
    this.lamps.get("b")?.show(linkPattern("wired"), this.isDimmed);
    this.lamps.get("c")?.show(linkPattern("wireless"), this.isDimmed);
    const waitMs = isBusy("wired") || isBusy("wireless") ? TRAFFIC_SHOWN_MS / 2 : REFRESH_MS;
    this.cancelRefresh = timers.after(waitMs, () => this.refresh());
  }

  private watchReset(button: Button): void {
    const { timers, log } = this.deps;
    if (button.isPressed()) log.warn("the reset button is down already; it is ignored until it has been released");
    let cancelHold = () => {};
    const endHold = (heldMs: number) => {
      cancelHold();
      if (!this.isResetHeld) return;
      this.isResetHeld = false;
      void this.reset(heldMs >= FACTORY_HOLD_MS);
    };
    const pressed = () => {
      this.isResetHeld = true;
      // Read the button again: on a busy gateway, its release may not have been reported yet.
      cancelHold = timers.after(FACTORY_HOLD_MS, () => {
        if (button.isPressed()) endHold(FACTORY_HOLD_MS);
      });
      this.refresh();
    };
    this.watches.defer(watchPresses(button, timers, { pressed, released: endHold }));
    this.watches.defer(() => cancelHold());
  }

  private async reset(isFactory: boolean): Promise<void> {
    const { timers, log, softReset, factoryReset } = this.deps;
    const shown = { pattern: isFactory ? "fast" : "slow" } as const;
    this.shownResets.add(shown);
    this.refresh();
    log.info(`the reset button asks for a ${isFactory ? "factory" : "soft"} reset`);
    const carryOut = isFactory ? factoryReset : softReset;
    await carryOut().catch((error) => log.error(`the reset failed: ${systemReason(error)}`));
    if (isFactory) this.isDimmed = false;
    timers.after(RESET_SHOWN_MS, () => {
      this.shownResets.delete(shown);
      this.refresh();
    });
  }

  private toggleDimming(): void {
    this.isDimmed = !this.isDimmed;
    this.refresh();
    try {
      this.deps.dimming.set(this.isDimmed);
    } catch (error) {
      this.deps.log.error(`the LEDs' brightness cannot be remembered: ${systemReason(error)}`);
    }
  }
}
