// Each family of Modbus meters is read from libmodbus, whose registers are filled from the reference's maps.
import { afterAll, beforeAll, describe, expect, setDefaultTimeout, test } from "bun:test";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { openPty } from "../../hw/uart/pty";
import { FROM_SOURCE, start } from "../support/cli";
import { apiClient, firstLogin, freePort, scratchFolder } from "../support/gateway";
import { FAMILIES, profileOfFamily, ROUTE_FIELDS } from "../support/modbus-reference";

setDefaultTimeout(60_000);

/** No two are alike, and each is a whole number of any family's steps. */
const VALUES = {
  ...{ Imp: 54_321, Exp: 876, ImpT1: 50_000, ImpT2: 4321, ExpT1: 800, ExpT2: 76 },
  ...{ P: 2750, P1: 1250, P2: 1000, P3: 500, V1: 231, V2: 229, V3: 230, I1: 5.5, I2: 4.5, I3: 2.5 },
  ...{ F: 50, PF: 0.96, PF1: 0.98, PF2: 0.97, PF3: 0.87 },
};

/** Settings that the reference gives only in words, as "function address value". */
const SETTINGS = {
  // The type "B23", and a serial number.
  abb: ["3 35168 16946", "3 35169 13056", "3 35073 4711"],
  // Current and voltage ratios of 1.
  dtsu666: ["3 6 1", "3 7 10"],
  // The first two counters count active energy.
  "7m38": ["3 421 1", "3 425 1"],
  iskra: ["3 421 1", "3 425 1"],
};

function wordsOf(value, { type, scale }) {
  const bytes = Buffer.alloc(8);
  const counts = value / scale;
  const length = { 16: 2, 64: 8 }[type.slice(1, 3)] ?? 4;
  if (type === "f64") bytes.writeDoubleBE(counts);
  else if (type.startsWith("f32")) bytes.writeFloatBE(counts);
  // Iskra's types: a power of ten and a mantissa, and a power factor in ten-thousandths.
  else if (type === "T5" || type === "T6") bytes.writeUInt32BE(0xfe000000 + Math.round(counts * 100));
  else if (type === "T7") bytes.writeUInt32BE(Math.round(counts * 10_000));
  else if (length === 8) bytes.writeBigInt64BE(BigInt(Math.round(counts)));
  else bytes.writeUIntBE(Math.round(counts), 0, length);
  const words = Array.from({ length: length / 2 }, (_, index) => bytes.readUInt16BE(2 * index));
  return type.endsWith("w") ? words.reverse() : words;
}

function registerLines(family) {
  const { functions, registers } = FAMILIES[family];
  const lines = Object.entries(registers).flatMap(([name, register]) =>
    wordsOf(VALUES[name], register).flatMap((word, index) =>
      functions.map((code) => `${code} ${register.address + index} ${word}`),
    ),
  );
  return [...lines, ...(SETTINGS[family] ?? [])].join("\n");
}

describe.skipIf(Object.keys(FAMILIES).length === 0)("libmodbus as each family", () => {
  const parts = new AsyncDisposableStack();
  let registerFile;
  let succeed;

  beforeAll(async () => {
    const folder = parts.use(scratchFolder()).path;
    const program = join(folder, "slave");
    registerFile = join(folder, "registers");
    await Bun.$`cc -o ${program} ${join(import.meta.dir, "modbus-map-slave.c")} -lmodbus`;
    // Two ptys back to back, as a cable.
    const ends = [0, 1].map((end) => openPty((bytes) => ends[1 - end].write(bytes)));
    parts.defer(() => Promise.all(ends.map(({ close }) => close())));
    const tcpPort = freePort();
    parts.use(await start([program, "rtu", ends[0].path, registerFile], /ready/));
    parts.use(await start([program, "tcp", String(tcpPort), registerFile], /ready/));
    const command = [...FROM_SOURCE, "serve", "--port", "0", "--data", join(folder, "data")];
    const api = apiClient(parts.use(await start(command, /on (https:\S+)/)).match[1]);
    await firstLogin(api);
    succeed = async (line, body?) => {
      const { status, text, json } = await api(line, body);
      if (status !== 200) throw new Error(`${line}: ${text}`);
      return json;
    };
    await succeed("PUT /ext/ports", { id: "rtu", driver: "modbus", address: ends[1].path, parity: "none" });
    await succeed("PUT /ext/ports", { id: "tcp", driver: "modbus-tcp", address: `tcp://127.0.0.1:${tcpPort}` });
  });
  afterAll(() => parts.disposeAsync());

  const cases = Object.keys(FAMILIES).flatMap((family) => ["rtu", "tcp"].map((port) => [family, port]));
  test.each(cases)("%s over %s", async (family, port) => {
    writeFileSync(registerFile, registerLines(family));
    const { serial } = await succeed("PUT /ext/meters", { port, address: 7, profile: profileOfFamily(family).id });
    await using _ = { [Symbol.asyncDispose]: () => succeed(`DELETE /meters/${serial}`, {}) };
    const replies = {};
    const read = {};
    const expected = {};
    for (const [name, { unit }] of Object.entries(FAMILIES[family].registers)) {
      const [route, group, key] = ROUTE_FIELDS[name];
      replies[route] ??= await succeed(`GET /meters/${serial}/${route}`);
      const [value, servedUnit] = replies[route][group]?.[key] ?? [];
      read[name] = [Number(value), servedUnit];
      expected[name] = [VALUES[name], unit];
    }
    expect(read).toEqual(expected);
  });
});
