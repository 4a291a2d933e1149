import { expect, test } from "bun:test";
import { closeSync, constants, openSync } from "node:fs";
import fc from "fast-check";
import { decodeErrorMarks } from "../../hw/uart/error-marks";
import { parseHex } from "../../src/core/bytes";
import { SEED } from "../support/effort";
import { NO_CACHE, testGateway } from "../support/gateway";
import { scriptedSlave, tamper } from "../support/rigs";

function stty(path, ...args) {
  const fd = openSync(path, constants.O_RDWR | constants.O_NOCTTY);
  const { stdout } = Bun.spawnSync(["stty", ...args], { stdin: fd });
  closeSync(fd);
  return stdout.toString();
}

/** As termios(3) describes PARMRK. */
const coded = (byte, isDamaged) => (isDamaged ? [0xff, 0, byte] : byte === 0xff ? [0xff, 0xff] : [byte]);

test("the kernel's marks are undone, however the chunks are split", () => {
  const bytes = fc.array(fc.tuple(fc.constantFrom(0, 0xff, 0x68), fc.boolean()), { maxLength: 30 });
  fc.assert(
    fc.property(bytes, fc.integer({ min: 1, max: 7 }), (sent, size) => {
      const seen = [];
      const take = decodeErrorMarks({ received: (chunk) => seen.push(...chunk), damaged: () => seen.push("damaged") });
      const stream = Uint8Array.from(sent.flatMap(([byte, isDamaged]) => coded(byte, isDamaged)));
      for (let at = 0; at < stream.length; at += size) take(stream.subarray(at, at + size));
      expect(seen).toEqual(sent.map(([byte, isDamaged]) => (isDamaged ? "damaged" : byte)));
    }),
    { seed: SEED },
  );
});

test("two flipped bits that leave the M-Bus sum right fail their frame, which is asked for again", async () => {
  const RECORD = "0E 84 00 57 48 58 02 00 00";
  const slave = scriptedSlave(1, [RECORD]);
  await using site = await testGateway(
    { "mbus-wired": [slave] },
    { onPty: true, file: { "mbus-wired": { baudrate: 9600 } } },
  );
  const path = site.endpoints["mbus-wired"].name;
  expect(stty(path, "-a").split(/\s/)).toEqual(expect.arrayContaining(["inpck", "parmrk", "-ignpar", "-istrip"]));

  // A pty has no parity, so the far end writes the marks in the kernel's place.
  stty(path, "-parmrk");
  let answersToDamage = 1;
  tamper(slave, (answer) => {
    const at = Buffer.from(answer).indexOf(parseHex(RECORD));
    const flips = at >= 0 && answersToDamage-- > 0 ? { [at + 3]: 0x56, [at + 5]: 0x59 } : {};
    return Uint8Array.from([...answer].flatMap((byte, index) => coded(flips[index] ?? byte, index in flips)));
  });
  const read = async () => (await site.api("GET /ext/meters/XYZ_10000001/values", undefined, NO_CACHE)).json;
  expect((await read()).values.active_import.value).toBe("25848.57");
  answersToDamage = Number.POSITIVE_INFINITY;
  expect((await read()).des).toContain("damaged");
});
