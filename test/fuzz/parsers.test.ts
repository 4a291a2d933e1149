// Valid input with a few edits, and plain noise. A parser may refuse it, but only with an error of our own.

import { describe, expect, setDefaultTimeout, test } from "bun:test";
import { generateKeyPairSync } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { signedImage } from "../../build/sign";
import { concat, parseHex, toHex } from "../../src/core/bytes";
import { G13Error } from "../../src/core/errors";
import { SILENT_LOG } from "../../src/core/log";
import { PLATFORM, VERSION } from "../../src/core/version";
import { builtInProfiles } from "../../src/devices/built-in";
import { DRIVERS } from "../../src/drivers/all";
import { RecordIndex } from "../../src/drivers/mbus/record-index";
import { runExamples } from "../../src/profiles/examples";
import { formatOf, formatsOf, parseProfile } from "../../src/profiles/parse";
import { decodeApdu } from "../../src/protocol/dlms/apdu-decode";
import { decodeData, encodeData } from "../../src/protocol/dlms/axdr";
import { parseObjectList } from "../../src/protocol/dlms/cosem";
import { hdlcAddress } from "../../src/protocol/hdlc/address";
import { HdlcDeframer } from "../../src/protocol/hdlc/frame";
import { decodeParameters } from "../../src/protocol/hdlc/parameters";
import { describeRecord } from "../../src/protocol/mbus/describe";
import { MbusDeframer } from "../../src/protocol/mbus/frame";
import { RecordCursor } from "../../src/protocol/mbus/record-cursor";
import { readRecords } from "../../src/protocol/mbus/records";
import { decodeTelegram } from "../../src/protocol/mbus/telegram";
import { appendCrc, ModbusDeframer } from "../../src/protocol/modbus/frame";
import { readInteger, readObis, readText, readTime } from "../../src/protocol/modbus/registers";
import { ModbusTcpDeframer } from "../../src/protocol/modbus/tcp";
import { attributesIn } from "../../src/protocol/zcl";
import { dataFiles } from "../../src/store/data-folder";
import { decryptArchive, encryptArchive } from "../../src/system/backup/archive";
import { ProgramSwap } from "../../src/system/firmware/program-swap";
import { publicKeyText } from "../../src/system/firmware/signed-image";
import { corpusBytes, corpusFiles } from "../support/corpus";
import { edited, noise } from "../support/edits";
import { LIMIT_MS, sized } from "../support/effort";
import { framesIn, hdlcFrame, longFrame, splitAt } from "../support/frames";
import { scratchFolder } from "../support/gateway";

setDefaultTimeout(LIMIT_MS);

function orRefused(parse) {
  try {
    return parse();
  } catch (error) {
    if (!(error instanceof G13Error)) throw error;
  }
}

function modbusFrame(hex) {
  const out = new Uint8Array(256);
  out.set(parseHex(hex));
  return out.slice(0, appendCrc(out, hex.length / 2));
}

test.each([
  [
    "HDLC",
    () => new HdlcDeframer(),
    [hdlcFrame(hdlcAddress(1, 16), hdlcAddress(4, 1, 17), 0x30, parseHex("E6E700C401C1007E7E0611"))],
  ],
  ["M-Bus", () => new MbusDeframer(), [longFrame(8, 1, 0x78, parseHex("0413681610E5")), parseHex("105B015C16")]],
  [
    "Modbus",
    () => new ModbusDeframer("answers"),
    [modbusFrame("0103040001FFFF"), modbusFrame("018302"), modbusFrame("01108A000003")],
  ],
  [
    "Modbus TCP",
    () => new ModbusTcpDeframer(),
    [parseHex("0001000000070103040001FFFF"), parseHex("000200000003018302")],
  ],
])("%s: what is found in a damaged stream is in it, whatever the split", (_, deframer, samples) => {
  const stream = fc
    .array(fc.oneof(fc.constantFrom(...samples), edited(samples), noise(40)), { maxLength: 8 })
    .map(concat);
  fc.assert(
    fc.property(stream, fc.array(fc.nat()), (bytes, cuts) => {
      const frames = framesIn(deframer(), [bytes]).map((frame) => toHex(frame));
      expect(framesIn(deframer(), splitAt(bytes, cuts)).map((frame) => toHex(frame))).toEqual(frames);
      expect(frames.filter((frame) => !toHex(bytes).includes(frame))).toEqual([]);
    }),
  );
});

describe("DLMS", () => {
  const DATA = [
    "0102 0202 0600000001 0F FF 0202 090C07EA030A020C000000800000 1740490FDB",
    "13 0202 12 11 06 000101 000202",
    "0101 0204 120003 1100 09060100010800FF 0202 0101 0203 0F01 1601 00 0100",
    "04 0A FFC0",
  ].map(parseHex);
  const APDUS = [
    "C401C100 0600000001",
    "C402C100 00000001 00 03 010203",
    "C403C102 00 1105 01 04",
    "C501C100",
    "C701C10001001100",
    "D80101",
    "6129A109060760857405080101A203020100A305A103020100BE10040E0800065F1F040000501F01F40007",
  ].map(parseHex);

  test("data is refused, or survives being written again", () => {
    fc.assert(
      fc.property(fc.oneof(edited(DATA), noise(40)), (bytes) => {
        const data = orRefused(() => decodeData(bytes));
        if (!data) return;
        expect(decodeData(encodeData(data))).toEqual(data);
        orRefused(() => parseObjectList(data));
      }),
    );
  });

  test("APDUs and link parameters fail only as malformed", () => {
    expect(APDUS.map((bytes) => decodeApdu(bytes).service)).toHaveLength(APDUS.length);
    fc.assert(fc.property(fc.oneof(edited(APDUS), noise(40)), (bytes) => void orRefused(() => decodeApdu(bytes))));
    fc.assert(
      fc.property(
        edited([parseHex("818012 050180 060180 070400000001 080400000001")]),
        (bytes) => void orRefused(() => decodeParameters(bytes)),
      ),
    );
  });

  test.each([
    ["nested 100,000 deep", `${"0101".repeat(100_000)}00`, "nested more than"],
    ["a list that claims 4 billion items", "0184FFFFFFFF00", "longer than its message"],
    ["a million empty values", `01830F4240${"00".repeat(1_000_000)}`, "more than 500000 values"],
    [
      "a compact array whose each byte is 22 values",
      `13${"0201".repeat(21)}11830186A0${"07".repeat(100_000)}`,
      "more than 500000 values",
    ],
  ])("%s is refused", (_, hex, reason) => expect(() => decodeData(Buffer.from(hex, "hex"))).toThrow(reason));
});

describe("M-Bus", () => {
  const captured = ["mbus", "abb"].flatMap((folder) =>
    corpusFiles(folder, ".hex").map((name) => corpusBytes(`${folder}/${name}`).subarray(7, -2)),
  );
  const samples = [
    parseHex(
      "64170320 4204 20 02 01 00 0000 0E8400 123456780000 046D 1E0A4A33 052B 0000C842 0DFD0C 024241 02FC03485225 74 0102 1F",
    ),
    ...captured,
  ];

  test("any telegram decodes, describes and indexes without throwing", () => {
    fc.assert(
      fc.property(
        fc.constantFrom(0x72, 0x72, 0x72, 0x76, 0x73, 0x78, 0x7a, 0x70, 0x6f),
        fc.oneof(edited(samples), noise(252)),
        (ci, data) => {
          const telegram = decodeTelegram(ci, data);
          expect(JSON.stringify(telegram.records.map(describeRecord))).not.toMatch(
            /"value":"-?(NaN|Infinity|undefined)/,
          );
          new RecordIndex([telegram]).has("");
        },
      ),
    );
  });

  test("remembered headers delimit records just as reading each anew does, also past the memory's size", () => {
    const withoutPlainText = fc
      .oneof(edited(samples.map((bytes) => bytes.subarray(12))), noise(252))
      .map((bytes) => bytes.filter((byte) => byte !== 0xfc));
    fc.assert(
      fc.property(withoutPlainText, (bytes) => {
        const places = [];
        for (let at = 0; at < bytes.length; ) {
          const cursor = new RecordCursor(bytes, at, "text-first");
          if (bytes[at] === 0x2f) at++;
          else if (cursor.read()) {
            places.push([at, cursor.dataEnd]);
            at = cursor.dataEnd;
          } else break;
        }
        const [first, again] = [readRecords(bytes), readRecords(bytes)];
        expect(again.records.map(({ start, bytes }) => [start, start + bytes.length])).toEqual(places);
        expect(again.records.map(describeRecord)).toEqual(first.records.map(describeRecord));
      }),
      { numRuns: sized(3000, 100_000) },
    );
  });
});

test("a Zigbee frame of any content gives attributes that are numbers or text, or none", () => {
  const samples = ["18 01 01 0000 00 25 8C0E00000000 0103 86 0803 00 41 02 3132", "18 01 0A 0B05 29 4700"].map(
    parseHex,
  );
  fc.assert(
    fc.property(fc.oneof(edited(samples), noise(40)), (bytes) =>
      [...attributesIn(bytes).values()].every((value) => !Number.isNaN(value)),
    ),
  );
});

test("a device profile with a few edits is refused or read, and nothing else", async () => {
  const formats = formatsOf(DRIVERS);
  const samples = builtInProfiles().map(({ text }) => Buffer.from(text));
  const digitEdit = fc.tuple(
    fc.constantFrom(...samples),
    fc.noBias(fc.nat(100_000)),
    fc.constantFrom(..."0123456789-.e"),
  );
  const withOtherDigit = digitEdit.map(([bytes, at, digit]) => {
    const places = [...bytes.toString().matchAll(/\d/g)].map(({ index }) => index);
    return Buffer.from([...bytes.toString()].with(places[at % places.length], digit).join(""));
  });
  await fc.assert(
    fc.asyncProperty(fc.oneof(edited(samples), withOtherDigit), async (bytes) => {
      const profile = orRefused(() => parseProfile(Buffer.from(bytes).toString(), formats));
      if (profile)
        await runExamples(profile, formatOf(profile, formats)).catch((error) => expect(error).toBeInstanceOf(G13Error));
    }),
    { numRuns: sized(200, 20_000) },
  );
});

test("Modbus registers of any content give a value or none", () => {
  fc.assert(
    fc.property(fc.uint8Array({ minLength: 8, maxLength: 8 }), (bytes) => {
      const view = new DataView(bytes.buffer);
      expect([undefined, view.getBigUint64(0).toString()]).toContain(readInteger(bytes)?.toString());
      expect([undefined, view.getBigInt64(0).toString()]).toContain(readInteger(bytes, true)?.toString());
      expect(readTime(bytes.subarray(0, 6)) ?? 0).toBeFinite();
      expect(`${readText(bytes)}${readObis(bytes.subarray(0, 6))}`).not.toContain("NaN");
    }),
  );
});

test("no edited firmware image is accepted", async () => {
  using folder = scratchFolder();
  const { privateKey } = generateKeyPairSync("ed25519");
  const image = signedImage(Buffer.from("#!/bin/sh\nexit 0\n"), { version: VERSION, platform: PLATFORM }, privateKey);
  const files = dataFiles(folder.path);
  const stage = (bytes) => {
    writeFileSync(files.image, bytes);
    return new ProgramSwap(join(folder.path, "g13"), files, SILENT_LOG).stage(files.image, {
      publicKey: publicKeyText(privateKey),
      allowsDowngrade: true,
    });
  };
  await stage(image);
  const others = edited([image]).filter((bytes) => !image.equals(bytes));
  await fc.assert(
    fc.asyncProperty(others, (bytes) => expect(stage(bytes)).rejects.toMatchObject({ code: "invalid" })),
    { numRuns: sized(200, 10_000) },
  );
});

describe("backups", () => {
  const PASSPHRASE = "twelve letters";
  const files = new Map([
    ["a", new Blob(["first file"])],
    ["b/c", new Blob([Buffer.alloc(300, 7)])],
  ]);
  const opened = async (bytes) => {
    using folder = scratchFolder();
    const accept = ({ files: listed }) => {
      if (!listed.every(({ name }) => files.has(name))) throw new G13Error("invalid", "an unknown file");
    };
    await decryptArchive(new Blob([bytes]), PASSPHRASE, folder.path, accept);
    return readFileSync(join(folder.path, "a"), "utf8");
  };

  test("no edited file is accepted", async () => {
    const backup = Buffer.concat(await Array.fromAsync(await encryptArchive(files, PASSPHRASE)));
    expect(await opened(backup)).toBe("first file");
    const others = edited([backup]).filter((bytes) => !backup.equals(bytes));
    await fc.assert(
      fc.asyncProperty(others, (bytes) => expect(opened(bytes)).rejects.toMatchObject({ code: "invalid" })),
      { numRuns: sized(25, 600) },
    );
  });

  test("what somebody with the passphrase has edited inside fails only as invalid", async () => {
    const { Encrypter } = await import("age-encryption");
    const plain = Buffer.from('{"format":1,"files":[{"name":"a","size":10},{"name":"b/c","size":3}]}\nfirst fileabc');
    const sealed = (bytes) => {
      const encrypter = new Encrypter();
      encrypter.setPassphrase(PASSPHRASE);
      encrypter.setScryptWorkFactor(2);
      return encrypter.encrypt(Bun.gzipSync(bytes));
    };
    expect(await opened(await sealed(plain))).toBe("first file");
    const outcome = async (bytes) =>
      opened(await sealed(bytes)).then(
        () => "opened",
        (error) => error.code,
      );
    await fc.assert(
      fc.asyncProperty(edited([plain]), async (bytes) => expect(["opened", "invalid"]).toContain(await outcome(bytes))),
      { numRuns: sized(100, 5000) },
    );
  });
});
