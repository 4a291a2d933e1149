import { describe, expect, test } from "bun:test";
import { Type } from "@sinclair/typebox";
import { parseHex, toHex } from "../../src/core/bytes";
import { integerRange, label, oneOf, resettable, validate } from "../../src/core/schema";
import { decodeText } from "../../src/core/text";

describe("hex as people paste it", () => {
  test.each([
    "10 7B 01 7C 16",
    "107b017c16",
    "0x10, 0x7B, 0x1, 0x7c, 0x16,",
    "0x107B017C16",
    "0X100X7B0X010X7C0X16",
    "[10;7B;01;7C;16]",
    "10-7B-01-7C-16",
    "10:7b:01:7c:16",
    "\\x10\\x7b\\x01\\x7c\\x16",
    "10h 7Bh 01h 7Ch 16h",
    "10\u00a07B\t01 7C 16",
  ])("%p", (text) => expect(toHex(parseHex(text))).toBe("107B017C16"));

  test("names what is not hex", () => {
    expect(() => parseHex("10 7G")).toThrow('"7G" is not hexadecimal');
    expect(() => parseHex("10 7B0 17C")).toThrow('"7B0" has an odd number');
  });
});

test("text is read in the encodings that editors and shells save", () => {
  const text = '{"alias":"Kök €"}';
  const little = Buffer.from(text, "utf16le");
  const forms = [
    Buffer.from(text),
    Buffer.from(`\uFEFF${text}`),
    little,
    Buffer.from(little).swap16(),
    Buffer.from(`\uFEFF${text}`, "utf16le"),
    Buffer.from(`\uFEFF${text}`, "utf16le").swap16(),
    Buffer.from(text.replace("€", "\x80"), "latin1"),
  ];
  expect(forms.map(decodeText)).toEqual(forms.map(() => text));
  expect(() => decodeText(Buffer.concat([Buffer.from("Büro"), Buffer.of(0xe9)]))).toThrow("mixes UTF-8");
});

describe("validate", () => {
  const schema = Type.Object({
    count: integerRange(1, 9),
    parity: Type.Optional(oneOf(["none", "even"])),
    rate: resettable(oneOf([300, 2400])),
    name: Type.Optional(label(5)),
    list: Type.Optional(Type.Array(Type.Object({ on: Type.Boolean() }))),
  });
  const check = (value) => validate(schema, value, "the body");

  test("reads numbers in strings, any letter case, and drops unknown keys", () => {
    const typed = { Count: " 3", parity: "EVEN", rate: "2400", name: 12, list: [{ on: "True" }], other: 1 };
    expect(check(typed)).toEqual({ count: 3, parity: "even", rate: 2400, name: "12", list: [{ on: true }] });
    expect(check({ count: 1, rate: null, name: null })).toEqual({ count: 1, rate: null });
  });

  test.each([
    [{}, "count is missing"],
    [{ count: "" }, "count must be a whole number from 1 to 9"],
    [{ count: true }, "count must be a whole number"],
    [{ count: "0x2" }, "count must be a whole number"],
    [{ count: 1.5 }, "count must be a whole number"],
    [{ count: 1, rate: 600 }, "rate must be one of 300, 2400"],
    [{ count: 1, name: "a\nb" }, "name must be one line of text"],
    [{ count: 1, list: [{ on: true }, { on: 2 }] }, "list[1].on must be true or false"],
    ["text", "the body must be an object"],
  ])("refuses %j", (value, message) => expect(() => check(value)).toThrow(message));
});
