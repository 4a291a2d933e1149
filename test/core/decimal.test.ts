import { expect, test } from "bun:test";
import fc from "fast-check";
import { expandFloat, formatDecimal, multiply, shortestFloat, subtract } from "../../src/core/decimal";

test.each([
  [3910, -2, "39.10"],
  [-5, -3, "-0.005"],
  [0, -2, "0.00"],
  [0, 3, "0"],
  [3913, 1, "39130"],
  [9007199254740993n, -2, "90071992547409.93"],
])("%p x 10^%p is %p", (digits, exponent, text) => {
  expect(formatDecimal({ digits, exponent })).toBe(text);
});

test("arithmetic stays exact past 2^53", () => {
  expect(multiply({ digits: Number.MAX_SAFE_INTEGER, exponent: 0 }, 60).digits).toBe(540431955284459460n);
  expect(formatDecimal(subtract({ digits: 1, exponent: 1 }, { digits: 25, exponent: -2 }))).toBe("9.75");
});

test("a float has an exact and a shortest decimal", () => {
  expect(formatDecimal(expandFloat(Math.fround(0.1)))).toBe("0.100000001490116119384765625");
  expect(formatDecimal(shortestFloat(Math.fround(230.4), 32))).toBe("230.4");
  expect(formatDecimal(shortestFloat(-0.1, 64))).toBe("-0.1");
  fc.assert(
    fc.property(fc.float({ noNaN: true, noDefaultInfinity: true }), (real) => {
      expect(Number(formatDecimal(expandFloat(real)))).toBe(real + 0);
      expect(Math.fround(Number(formatDecimal(shortestFloat(real, 32))))).toBe(real + 0);
    }),
  );
});
