import { expect, test } from "bun:test";
import { join } from "node:path";

test("the frame codecs allocate nothing, by a count that catches one which does", async () => {
  const { frames, objects } =
    await Bun.$`${process.execPath} ${join(import.meta.dir, "../support/allocations.ts")} 30000`.json();
  expect(Object.values(objects).map((count) => (count / frames).toFixed(2))).toEqual([
    "1.00",
    ...Array(11).fill("0.00"),
  ]);
});
