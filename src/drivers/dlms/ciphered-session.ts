import { G13Error } from "../../core/errors";
import { isErrorApdu } from "../../protocol/dlms/apdu";
import {
  type CipheredApdu,
  cipher,
  decipher,
  type Form,
  type Keys,
  parseCiphered,
} from "../../protocol/dlms/ciphering";
import type { Counter } from "./counter-file";
import type { Security } from "./security";

export const WRONG_KEY = "wrong key; check encryption_key and authentication_key";

/** The ciphering of one association, on the client's side. */
export class CipheredSession {
  meterTitle: Uint8Array | undefined;
  /** The meter's latest counters. Under a dedicated key it may count anew. */
  readonly lastCounters = { global: -1, dedicated: -1 };
  /** The association is opened, and the challenges are answered, under the global key. */
  private form: Form = { isDedicated: false, isGeneral: false };

  constructor(
    private readonly security: Security,
    private readonly title: Uint8Array,
    private readonly counter: Counter,
    readonly dedicatedKey?: Uint8Array,
  ) {}

  finishOpening(): void {
    this.form = { isDedicated: this.dedicatedKey !== undefined, isGeneral: this.security.keyUse === "general-glo" };
  }

  seal(plain: Uint8Array): Uint8Array {
    const seal = { control: this.security.protection, title: this.title, counter: this.counter.next() };
    return cipher(plain, this.keysFor(this.form), seal, this.form);
  }

  open(answer: Uint8Array): Uint8Array {
    if (isErrorApdu(answer)) return answer;
    const ciphered = parseCiphered(answer);
    const { protection } = this.security;
    if (!ciphered || (ciphered.control & protection) !== protection)
      throw new G13Error("malformed", "the meter's answer is less protected than the setting ciphering asks");
    if (!this.meterTitle) throw new G13Error("malformed", "the meter did not give its system title");
    const plain = decipher(ciphered, this.keysFor(ciphered), this.meterTitle);
    if (!plain) throw new G13Error("malformed", `the meter's answer was altered, or is under a ${WRONG_KEY}`);
    this.requireFresh(ciphered);
    return plain;
  }

  private requireFresh({ counter, isDedicated }: CipheredApdu): void {
    const key = isDedicated ? "dedicated" : "global";
    const last = this.lastCounters[key];
    if (counter <= last)
      throw new G13Error(
        "malformed",
        `the meter's answer is a replay: its invocation counter is ${counter}, after ${last}`,
      );
    this.lastCounters[key] = counter;
  }

  private keysFor({ isDedicated }: Form): Keys {
    const { keys } = this.security;
    return isDedicated && this.dedicatedKey ? { ...keys, encryption: this.dedicatedKey } : keys;
  }
}
