// Sets a meter's primary address or baud rate. A meter acknowledges whether it obeys or not, so only a readout proves it.
import { RetryPolicy } from "../../bus/retry-policy";
import { G13Error, hasCode, requireValid } from "../../core/errors";
import { sleep } from "../../core/timers";
import type { Relocation } from "../../model/meter";
import { Address, BAUD_RATES, CiCode } from "../../protocol/mbus/frame";
import type { MbusAddress } from "./address";
import type { MbusMaster } from "./master";
import { Prober } from "./prober";
import type { MbusSession, MbusTarget } from "./session";

/** The DIF and VIF of a record that holds a primary address in one byte. */
const ADDRESS_RECORD = [0x01, 0x7a];
/** The time that a meter gets to store a setting and to set its port up again. */
const SETTLE_MS = 500;

export class Relocator {
  constructor(
    private readonly master: MbusMaster,
    private readonly target: MbusTarget,
    /** False behind a network converter, whose own settings fix the rate. */
    private readonly canChangeRate: boolean,
  ) {}

  async relocate(change: Relocation): Promise<MbusAddress> {
    const moved = "address" in change ? await this.setAddress(change.address) : await this.setBaudRate(change.baudRate);
    return { address: moved.address, baudRate: moved.baudRate, identity: moved.identity };
  }

  private async setAddress(address: number): Promise<MbusTarget> {
    const { target } = this;
    requireValid(address >= 1 && address <= Address.lastPrimary, `address must be from 1 to ${Address.lastPrimary}`);
    const moved = { ...target, address };
    const there = await new Prober(this.master, target.baudRate, target.responseTimeoutMs).primary(address);
    if (there !== "nobody") {
      const isItself =
        typeof there === "object" && target.identity && Bun.deepEquals(there.telegram.identity, target.identity);
      if (isItself || address === target.address) return moved;
      throw new G13Error("conflict", `address ${address} is taken: another meter answers there`);
    }
    await this.command(target, CiCode.records, [...ADDRESS_RECORD, address]);
    if (await this.answersAt(moved)) return moved;
    if (await this.answersAt(target)) throw new G13Error("refused", "the meter has kept its address; it may be locked");
    throw new G13Error("silent", `the meter answers neither at ${target.address} nor at ${address}; scan for it`);
  }

  private async setBaudRate(baudRate: number): Promise<MbusTarget> {
    const { target } = this;
    const codeOf = (rate: number) => (BAUD_RATES as readonly number[]).indexOf(rate) + CiCode.firstBaudRate;
    requireValid(codeOf(baudRate) >= CiCode.firstBaudRate, `baudrate must be one of ${BAUD_RATES.join(", ")}`);
    if (baudRate === target.baudRate) return target;
    requireValid(
      this.canChangeRate,
      "baudrate cannot be set through a network converter, which would stay at the old one",
    );
    const moved = { ...target, baudRate };
    await this.command(target, codeOf(baudRate), []);
    if (await this.answersAt(moved)) return moved;
    // The meter may hear the new rate although its answers do not get through.
    await this.talk(moved, (session) => session.sendBlindly(codeOf(target.baudRate)));
    await sleep(this.master.line.timers, SETTLE_MS);
    const stays = `the meter did not answer at ${baudRate} baud, so the gateway stays at ${target.baudRate}`;
    if (await this.answersAt(target)) throw new G13Error("refused", `${stays}, where it answers`);
    throw new G13Error(
      "silent",
      `${stays}; it is silent there too, but most meters go back by themselves within ten minutes`,
    );
  }

  /** The readout shows that the command goes to this meter, and not to one that has taken its place. */
  private async command(target: MbusTarget, ci: number, data: number[]): Promise<void> {
    await this.talk(target, async (session) => {
      await session.open();
      await session.nextTelegram();
      // A meter that has obeyed no longer hears a retry, so a lost acknowledgement is no failure.
      await session.send(ci, Uint8Array.from(data)).catch(ignoreSilence);
    });
    await sleep(this.master.line.timers, SETTLE_MS);
  }

  private async answersAt(target: MbusTarget): Promise<boolean> {
    const read = async (session: MbusSession) => {
      await session.open();
      return session.nextTelegram();
    };
    return (await this.talk(target, read).catch(ignoreSilence)) !== undefined;
  }

  private talk<Result>(target: MbusTarget, action: (session: MbusSession) => Promise<Result>): Promise<Result> {
    return this.master.transact(target, new RetryPolicy(), "foreground", action);
  }
}

function ignoreSilence(error: unknown): undefined {
  if (!hasCode(error, "silent", "garbled")) throw error;
}
