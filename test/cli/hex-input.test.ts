import { expect, test } from "bun:test";
import { parseHexText } from "../../src/cli/hex-input";
import { toHex } from "../../src/core/bytes";
import { g13 } from "../support/cli";

/** The worked example of the M-Bus documentation (m-bus.com, chapter 6). */
const FRAME = "681F1F680802727856341224400107550000000313153100DA023B13018B60043718021816";
const ROWS = [
  "68 1f 1f 68 08 02 72 78 56 34 12 24 40 01 07 55",
  "00 00 00 03 13 15 31 00 da 02 3b 13 01 8b 60 04",
  "37 18 02 18 16",
];
const TEXTS = ["h..h..rxV4.$@..U", "......1...;...`.", "7...."];
const read = (text) => toHex(parseHexText(text, "dump"));
const after = (...prefixes) => prefixes.map((prefix, row) => prefix + (ROWS[row] ?? "")).join("\n");

const XXD = `00000000: 681f 1f68 0802 7278 5634 1224 4001 0755  h..h..rxV4.$@..U
00000010: 0000 0003 1315 3100 da02 3b13 018b 6004  ......1...;...\`.
00000020: 3718 0218 16                             7....`;

test.each([
  ["xxd", XXD],
  [
    "hexdump -C",
    `00000000  68 1f 1f 68 08 02 72 78  56 34 12 24 40 01 07 55  |h..h..rxV4.$@..U|
00000010  00 00 00 03 13 15 31 00  da 02 3b 13 01 8b 60 04  |......1...;...\`.|
00000020  37 18 02 18 16                                    |7....|
00000025`,
  ],
  ["od -t x1", after("0000000 ", "0000020 ", "0000040 ", "0000045")],
  ["od -A d -t x1", after("0000000 ", "0000016 ", "0000032 ", "0000037")],
  ["od -A x -t x1z", ROWS.map((row, index) => `0000${index}0 ${row}  >${TEXTS[index]}<`).join("\n")],
  ["Wireshark", after("0000   ", "0010   ", "0020   ")],
  ["an excerpt", after("1a36  ", "1a46  ", "1a56  ")],
  ["short offsets", after("00: ", "10: ", "20: ")],
  ["a text column alone", ROWS.map((row, index) => `${row}   ${TEXTS[index]}`).join("\r\n")],
  ["times in brackets", after("[10:15:16.001] ", "[10:15:16.080]", "[2026-03-09 10:15:16] ")],
  ["times and directions", after("10:15:16 RX: ", "09.03.2026 10:15:16.080 [RX] - ", "10:15:16.160 -> ")],
  ["words with no offsets", ROWS.map((row) => row.replace(/(\w\w) (\w\w)/g, "$1$2")).join("\n")],
  ["colons, with a last line that looks like a time", `${FRAME.slice(0, -6).replace(/..(?!$)/g, "$&:")}\n02:18:16`],
])("%s gives the frame", (_, text) => {
  expect(read(text)).toBe(FRAME);
});

test.each([
  ["a text column that looks like hex", "00000000: 3132 6162  12ab", "31326162"],
  ["a text column that looks like a comment", "0000  23 2f 2f 7c  #//|", "232F2F7C"],
  ["a comment", "# request\n0000  10 7b 01 7c 16  # to address 1", "107B017C16"],
  ["two packets", "0000  10 40 01 41 16\n\n0000  e5", "1040014116E5"],
  [
    "both directions of a stream",
    "00000000  10 40 01 41 16   .@.A.\n    00000000  e5   .\n00000005  10 7b 01 7c 16   .{.|.\n    00000001  e5   .",
    "1040014116E5107B017C16E5",
  ],
  ["a * for repeated lines", "00000000  68 01\n00000002  2f 2f\n*\n0000000a  16", "68012F2F2F2F2F2F2F2F16"],
  ["plain hex in columns", "31 32  12", "313212"],
  ["plain hex with a comma", "30 31 01,", "303101"],
])("%s is read right", (_, text, hex) => {
  expect(read(text)).toBe(hex);
});

test.each([
  ["hexdump's swapped words", "0000000 1f68 681f 0208 7872", "line 1: the words after the offset may be byte-swapped"],
  ["xxd -e", "00000000: 681f1f68 78720208  h..h..rx", "line 1: "],
  ["decimal bytes", "0000000 104  31  31 104", "line 1: expected an offset, hex bytes"],
  ["a missing line", XXD.split("\n").toSpliced(1, 1).join("\n"), "line 2: the offset 00000020 does not follow"],
  ["a missing byte", after("0000 ", "0010 ", "0020 ").replace(" da", ""), "line 3: the offset 0020 does not follow"],
  ["a text column of other bytes", "0000  68 1f  x.", "line 1: expected an offset, hex bytes"],
  ["a line without an offset", after("0000 ", ""), "line 2: it has no offset"],
  ["a * at the end", "0000  68 1f\n*", "line 2: the dump is cut off"],
  ["a * of unknown length", "00000000  2f 2f\n*\n00000010  16", "line 3: the offsets do not tell"],
  ["a * for gigabytes", "00000000  2f 2f\n*\nfffffff0  16", "line 3: the offset fffffff0"],
])("%s is refused", (_, text, reason) => {
  expect(() => read(text)).toThrow(`dump, ${reason}`);
});

test.each([
  ["standard input", ["-"], after("0000   ", "0010   ", "0020   ")],
  ["an argument", [XXD], ""],
])("g13 decode reads a dump from %s as one frame", async (_, args, input) => {
  const { stdout, status } = await g13(["decode", "mbus", "--json", ...args], input);
  expect(JSON.parse(stdout)).toMatchObject({ frame: "RSP_UD", id: "12345678" });
  expect(status).toBe(0);
});
