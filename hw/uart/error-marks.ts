import type { TransportListener } from "../../src/bus/transport";

const ESCAPE = 0xff;

/**
 * Undoes the kernel's PARMRK coding, however it is split: a byte with bad parity or no stop bit comes as FF 00 and the
 * byte, and a good FF as FF FF. Returns the function that takes the chunks.
 */
export function decodeErrorMarks(
  listener: Pick<TransportListener, "received" | "damaged">,
): (chunk: Uint8Array) => void {
  let state: "plain" | "escaped" | "marked" = "plain";
  return (chunk) => {
    if (state === "plain" && !chunk.includes(ESCAPE)) return listener.received(chunk);
    let good: number[] = [];
    const passOn = () => {
      if (good.length > 0) listener.received(Uint8Array.from(good));
      good = [];
    };
    for (const byte of chunk) {
      if (state === "marked") {
        passOn();
        listener.damaged?.();
        state = "plain";
      } else if (state === "escaped") {
        if (byte === ESCAPE) good.push(ESCAPE);
        state = byte === ESCAPE ? "plain" : "marked";
      } else if (byte === ESCAPE) state = "escaped";
      else good.push(byte);
    }
    passOn();
  };
}
