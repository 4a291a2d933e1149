import { expect, test } from "bun:test";
import { BoundedMap } from "../../src/core/bounded-map";

test("a computed value is made once, and counts against the bound", () => {
  const [map, made] = [new BoundedMap(2), []];
  const values = ["a", "b", "a", "c"].map((key) => map.getOrInsertComputed(key, () => made.push(key)));
  expect([values, [...map.keys()]]).toEqual([
    [1, 2, 1, 3],
    ["b", "c"],
  ]);
});
