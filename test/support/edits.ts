// Inputs for property tests: valid ones with a few edits, and plain noise.
import fc from "fast-check";
import { concat } from "../../src/core/bytes";

export const noise = (maxLength = 300) => fc.uint8Array({ maxLength, size: "max" });
const TELLING_BYTES = [0, 1, 2, 0x0d, 0x0f, 0x13, 0x2f, 0x68, 0x7c, 0x7e, 0x7f, 0x80, 0x84, 0xfb, 0xfc, 0xfd, 0xff];
const edit = fc.record({
  at: fc.noBias(fc.nat(1_000_000)),
  removed: fc.constantFrom(0, 1, 1, 1, 3, 1_000_000),
  added: fc.array(fc.oneof(fc.nat(255), fc.constantFrom(...TELLING_BYTES)), { maxLength: 3 }),
});
const applied = (bytes, { at, removed, added }) => {
  const place = at % (bytes.length + 1);
  return concat([bytes.subarray(0, place), Uint8Array.from(added), bytes.subarray(place + removed)]);
};
export const edited = (samples) =>
  fc
    .tuple(fc.constantFrom(...samples), fc.array(edit, { minLength: 1, maxLength: 4 }))
    .map(([bytes, edits]) => edits.reduce(applied, bytes));
