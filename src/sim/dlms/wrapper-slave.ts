import { type WrapperDeframer, wrap } from "../../protocol/dlms/wrapper";
import type { Faults } from "../faults";
import type { Slave } from "../segment";
import type { Application } from "./server";

/** A simulated meter behind the TCP wrapper. Its address is that of its logical device. */
export class WrapperSlave implements Slave<WrapperDeframer> {
  faults: Faults = {};
  readonly delayMs = 2;
  lastAnswerAt = Number.NEGATIVE_INFINITY;

  constructor(
    readonly address: number,
    readonly description: string,
    private readonly application: Application,
  ) {}

  respond({ source, destination, apdu }: WrapperDeframer, faults: Faults): Uint8Array | undefined {
    if (destination !== this.address) return undefined;
    return wrap(this.address, source, this.application.answer(apdu.slice(), source, faults));
  }
}
