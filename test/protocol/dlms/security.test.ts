import { expect, test } from "bun:test";
import fc from "fast-check";
import { explainHdlc } from "../../../src/cli/decode/hdlc";
import { concat, parseHex, toHex } from "../../../src/core/bytes";
import { G13Error } from "../../../src/core/errors";
import { feedDeframer } from "../../../src/protocol/deframer";
import { cipher, decipher, parseCiphered } from "../../../src/protocol/dlms/ciphering";
import { IdentificationDeframer, parseIdentification, sevenBitBytes } from "../../../src/protocol/dlms/mode-e";
import { decodeJoinedBlocks, decodeReadResponse } from "../../../src/protocol/dlms/short-names";
import { WrapperDeframer, wrap } from "../../../src/protocol/dlms/wrapper";
import { corpusFiles, corpusLines } from "../../support/corpus";

const RUNS = { seed: 62_056, numRuns: 300 };
const bytes = (minLength, maxLength = minLength) => fc.uint8Array({ minLength, maxLength });
const keys = fc.record({ encryption: bytes(16), authentication: bytes(16) });
const form = fc.record({ isDedicated: fc.boolean(), isGeneral: fc.boolean() });
const sealWith = (...controls) =>
  fc.record({ control: fc.constantFrom(...controls), title: bytes(8), counter: fc.nat(2 ** 32 - 1) });
const answer = bytes(0, 300).map((rest) => concat([Uint8Array.of(0xc4), rest]));

/** What `read` gives, or undefined if it refuses. Any other failure fails the test. */
function unlessRefused(read) {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof G13Error)) throw error;
  }
}

test("a ciphered APDU deciphers to itself", () => {
  const property = fc.property(answer, keys, sealWith(0x10, 0x20, 0x30), form, (plain, key, seal, shape) => {
    expect(decipher(parseCiphered(cipher(plain, key, seal, shape)), key, seal.title)).toEqual(plain);
  });
  fc.assert(property, RUNS);
});

test("no change to the counter, text or tag of an authenticated APDU passes", () => {
  const property = fc.property(
    answer,
    keys,
    sealWith(0x10, 0x30),
    fc.nat(),
    fc.nat(7),
    (plain, key, seal, place, bit) => {
      const sent = cipher(plain, key, seal, {});
      sent[sent.length - 1 - (place % (plain.length + 16))] ^= 1 << bit;
      expect(decipher(parseCiphered(sent), key, seal.title)).toBeUndefined();
    },
  );
  fc.assert(property, RUNS);
});

test("the parsers refuse any bytes with an error of ours", () => {
  const property = fc.property(
    fc.constantFrom(0x0c, 0xcc, 0xdb, 0x28),
    fc.array(fc.oneof(fc.nat(3), fc.nat(255))),
    keys,
    (tag, rest, key) => {
      const given = Uint8Array.of(tag, ...rest);
      const ciphered = unlessRefused(() => parseCiphered(given));
      unlessRefused(() => ciphered && decipher(ciphered, key, new Uint8Array(8)));
      unlessRefused(() => decodeReadResponse(given));
      unlessRefused(() => decodeJoinedBlocks(given.subarray(1), 1));
      expect(explainHdlc(given, key)).not.toBeEmpty();
    },
  );
  fc.assert(property, { ...RUNS, numRuns: 2000 });
});

function framesIn(deframer, stream, cut, take) {
  const found = [];
  for (const part of [stream.subarray(0, cut % stream.length), stream.subarray(cut % stream.length)])
    feedDeframer(deframer, part, (result) => result === "frame" && found.push(take()));
  return found;
}

test("wrapped APDUs and an identification are found however their bytes are split", () => {
  const wrapped = fc.property(fc.array(answer, { minLength: 1, maxLength: 4 }), fc.nat(), (apdus, cut) => {
    const deframer = new WrapperDeframer();
    const stream = concat(apdus.map((apdu) => wrap(1, 16, apdu)));
    expect(framesIn(deframer, stream, cut, () => deframer.apdu.slice())).toEqual(apdus);
  });
  fc.assert(wrapped, RUNS);
  const noise = bytes(0, 200).map((given) => given.filter((byte) => (byte & 0x7f) !== 0x2f));
  const identified = fc.property(noise, fc.nat(), (before, cut) => {
    const deframer = new IdentificationDeframer();
    const stream = concat([before, sevenBitBytes("/XYZ5\\2METER\r\n")]);
    expect(framesIn(deframer, stream, cut, () => parseIdentification(deframer.line).baudRate)).toEqual([9600]);
  });
  fc.assert(identified, RUNS);
});

const CIPHERED = corpusFiles("dlms-secure/conversations", ".jsonl").filter((name) => /^(18|2[3-6])/.test(name));

test.each(CIPHERED)("with its keys, the capture %s is explained", (file) => {
  const [{ security }, ...lines] = corpusLines(`dlms-secure/conversations/${file}`);
  const capture = parseHex(lines.map(({ hex }) => hex).join(""));
  const key = { encryption: parseHex(security.encryptionKey), authentication: parseHex(security.authenticationKey) };
  const explained = explainHdlc(capture, key).map(({ json }) => json);
  expect(explained.flatMap(({ apdu }) => apdu?.service ?? [])).toEqual(
    lines.flatMap(({ apdu }) => apdu?.service ?? []),
  );
  expect(JSON.stringify(explained)).not.toContain(security.dedicatedKey ?? toHex(key.encryption));
  expect(JSON.stringify(explainHdlc(capture))).toContain("give --key and --auth-key");
});
