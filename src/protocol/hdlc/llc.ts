import { concat } from "../../core/bytes";

const TO_METER = Uint8Array.of(0xe6, 0xe6, 0x00);
const FROM_METER = Uint8Array.of(0xe6, 0xe7, 0x00);

/** Puts the LLC header before an APDU. In a segmented message, only the first segment therefore has it. */
export function withLlcHeader(apdu: Uint8Array, sender: "client" | "meter"): Uint8Array {
  return concat([sender === "client" ? TO_METER : FROM_METER, apdu]);
}

/** The APDU, or undefined where the message has no LLC header. */
export function withoutLlcHeader(message: Uint8Array): Uint8Array | undefined {
  const hasHeader = message[0] === 0xe6 && (message[1] === 0xe6 || message[1] === 0xe7) && message[2] === 0;
  return hasHeader ? message.subarray(3) : undefined;
}
