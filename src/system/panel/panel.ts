import { systemReason } from "../../core/errors";
import type { Log } from "../../core/log";
import type { Timers } from "../../core/timers";
import type { LinkKind } from "../../model/buses";
import type { Board, Button } from "../host";
import { Lamp, type Pattern } from "./lamp";
import { watchPresses } from "./presses";

const FACTORY_HOLD_MS = 10_000;
/** A reset is over in a moment, and must still be seen. */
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
  private readonly resets = new Set<{ pattern: Pattern }>();
  private isDimmed: boolean;
  private isHeld = false;
  private cancelRefresh = () => {};

  constructor(private readonly deps: PanelDeps) {
    const { board, timers, log } = deps;
    for (const [name, led] of Object.entries(board.leds ?? {})) {
      let hasFailed = false;
      const failed = (error: unknown) => {
        if (!hasFailed) log.error(`LED ${name.toUpperCase()} cannot be set: ${systemReason(error)}`);
        hasFailed = true;
      };
      if (led) this.lamps.set(name, new Lamp(led, timers, failed));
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
    const link = (linkKind: LinkKind) => (isBusy(linkKind) ? "fast" : isConnected(linkKind) ? "steady" : "off");
    // A reset is shown at full brightness.
    const reset = [...this.resets].at(-1)?.pattern ?? (this.isHeld ? "slow" : undefined);
    this.lamps.get("a")?.show(reset ?? (isRunning() ? "steady" : "off"), this.isDimmed && !reset);
    this.lamps.get("b")?.show(link("wired"), this.isDimmed);
    this.lamps.get("c")?.show(link("wireless"), this.isDimmed);
    const waitMs = isBusy("wired") || isBusy("wireless") ? TRAFFIC_SHOWN_MS / 2 : REFRESH_MS;
    this.cancelRefresh = timers.after(waitMs, () => this.refresh());
  }

  private watchReset(button: Button): void {
    const { timers, log } = this.deps;
    if (button.isPressed()) log.warn("the reset button is down already; it is ignored until it has been released");
    let cancelHold = () => {};
    const end = (heldMs: number) => {
      cancelHold();
      if (!this.isHeld) return;
      this.isHeld = false;
      void this.reset(heldMs >= FACTORY_HOLD_MS);
    };
    const pressed = () => {
      this.isHeld = true;
      // The level is read again, since a release may be waiting behind a busy moment.
      cancelHold = timers.after(FACTORY_HOLD_MS, () => button.isPressed() && end(FACTORY_HOLD_MS));
      this.refresh();
    };
    this.watches.defer(watchPresses(button, timers, { pressed, released: end }));
    this.watches.defer(() => cancelHold());
  }

  private async reset(isFactory: boolean): Promise<void> {
    const { timers, log, softReset, factoryReset } = this.deps;
    const shown = { pattern: isFactory ? "fast" : "slow" } as const;
    this.resets.add(shown);
    this.refresh();
    log.info(`the reset button asks for a ${isFactory ? "factory" : "soft"} reset`);
    await (isFactory ? factoryReset : softReset)().catch((error) =>
      log.error(`the reset failed: ${systemReason(error)}`),
    );
    if (isFactory) this.isDimmed = false;
    timers.after(RESET_SHOWN_MS, () => {
      this.resets.delete(shown);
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
