import { concat } from "../../../src/core/bytes";

/** The bytes with one fault: a byte is lost, doubled or added, one or two bits are flipped, or the end or all is lost. */
export function damaged(bytes, random) {
  const pick = (count) => Math.floor(random() * count);
  const flipped = (whole, at) => whole.with(at, whole[at] ^ (1 << pick(8)));
  const at = pick(bytes.length);
  const head = bytes.subarray(0, at);
  const faults = [
    () => concat([head, bytes.subarray(at + 1)]),
    () => concat([head, Uint8Array.of(bytes[at]), bytes.subarray(at)]),
    () => concat([head, Uint8Array.of(pick(256)), bytes.subarray(at)]),
    () => flipped(bytes, at),
    () => flipped(flipped(bytes, at), (at + 1) % bytes.length),
    () => head,
    () => new Uint8Array(0),
  ];
  return faults[pick(faults.length)]();
}

/** Pulls the plug within 0.3 s, and puts it back within 2 s more. */
export function unplugSoon(port, timers, random) {
  timers.after(300 * random(), () => port.unplug());
  timers.after(300 + 2000 * random(), () => Object.assign(port, { isPluggedIn: true }));
}
