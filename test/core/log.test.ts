import { expect, test } from "bun:test";
import { createLog } from "../../src/core/log";

test.each([
  ["error", ["error"]],
  [undefined, ["error", "warn", "info"]],
  ["debug", ["error", "warn", "info", "debug"]],
])("a log at the level %s writes %p", (threshold, expected) => {
  const written = [];
  const log = createLog((_line, level) => written.push(level), threshold);
  for (const level of ["error", "warn", "info", "debug"]) log[level]("a line");
  expect(written).toEqual(expected);
});
