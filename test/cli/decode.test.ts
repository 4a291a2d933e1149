import { expect, test } from "bun:test";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { parseHex, toHex } from "../../src/core/bytes";
import { hdlcAddress } from "../../src/protocol/hdlc/address";
import { g13 } from "../support/cli";
import { hdlcFrame, longFrame } from "../support/frames";
import { scratchFolder } from "../support/gateway";

const telegram = (records) =>
  toHex(longFrame(0x08, 9, 0x72, parseHex(`19 78 21 00 42 04 20 02 0B 10 00 00 ${records}`)), " ");
const ENERGY = telegram("0E 84 00 13 39 00 00 00 00 04 FF A0 15 E5 00 00 00");
const jsonLines = (stdout) =>
  stdout
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));

test("mbus --json gives one object a line, with exact values", async () => {
  const { stdout, status } = await g13(["decode", "mbus", "--json", "-"], `10 7B 09 84 16 # request\r\n${ENERGY}\ne5`);
  const energy = {
    function: "instantaneous",
    storage: 0,
    tariff: 0,
    subunit: 0,
    quantity: "energy",
    value: "39130",
    unit: "Wh",
  };
  expect(jsonLines(stdout)).toMatchObject([
    { frame: "REQ_UD2", address: 9 },
    { id: "00217819", manufacturer: "ABB", medium: 2, records: [energy, { value: null }] },
    { frame: "ACK" },
  ]);
  expect(status).toBe(0);
});

test("the table names each record, and a meter's text cannot drive the terminal", async () => {
  const { stdout } = await g13(["decode", "mbus", ...ENERGY.split(" "), telegram("0D FD 11 04 4A 32 5B 1B")]);
  expect(stdout).toMatch(/0 {2}energy import +39130 {2}Wh\n.*CT numerator +- +no data available/);
  expect(stdout).toContain("\\x1b[2J");
});

test("a damaged frame gives its reason once and status 1, and the rest is still decoded", async () => {
  using folder = scratchFolder();
  const [damaged, good] = ["damaged.hex", "good.hex"].map((name) => join(folder.path, name));
  writeFileSync(damaged, `${ENERGY.replace("13 39", "14 39")}\n${ENERGY}`);
  writeFileSync(good, Buffer.from(`\uFEFF0x${ENERGY.replaceAll(" ", ", 0x")}`, "utf16le"));
  const { stdout, stderr, status } = await g13(["decode", "mbus", "--json", damaged, "missing.hex", good]);
  expect(jsonLines(stdout)).toMatchObject([{ error: "the checksum is wrong" }, { id: "00217819" }, { id: "00217819" }]);
  expect(stderr).toBe(
    `g13: ${damaged}, frame 1: the checksum is wrong\ng13: cannot read missing.hex: it does not exist\n`,
  );
  expect(status).toBe(1);
});

test.each([
  ["mbus", ENERGY.slice(0, 60), "standard input, frame 1: the frame ends early"],
  ["mbus", telegram("04 03 01"), "standard input, frame 1: the record ends early"],
  ["mbus", "10 7B\nzz", 'standard input, line 2: "zz" is not hexadecimal'],
  ["hdlc", "", "standard input holds no hex bytes"],
  ["hdlc", "7EA00802232193BD657E", "standard input, frame 1: the checksum is wrong"],
])("%s input %p is refused in one line", async (protocol, input, message) => {
  expect(await g13(["decode", protocol, "-"], input)).toMatchObject({ stderr: `g13: ${message}\n`, status: 1 });
});

test("hdlc gives addresses, control field and the APDU of joined segments", async () => {
  const segment = (control, hex, more) =>
    toHex(hdlcFrame(hdlcAddress(1, 16), hdlcAddress(4, 1, 2836), control, parseHex(hex), more));
  const input = segment(0x30, "E6E700 C401C100 0201 150020", true) + segment(0x32, "000000000001", false);
  const [first, last] = jsonLines((await g13(["decode", "hdlc", "--json", "-"], input)).stdout);
  expect(first).toMatchObject({
    type: "I",
    control: 0x30,
    segmented: true,
    source: { size: 4, upper: 1, lower: 2836 },
    destination: { upper: 16 },
  });
  expect(last.apdu).toEqual({
    service: "get-response-normal",
    invoke: 193,
    value: { structure: [{ "long64-unsigned": "9007199254740993" }] },
  });
  expect((await g13(["decode", "hdlc", "-"], input)).stdout).toContain("      long64-unsigned: 9007199254740993\n");
});
