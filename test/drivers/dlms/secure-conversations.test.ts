// Our client against the recorded side of meters that authenticate, cipher, or use short names.
import { describe, expect, test } from "bun:test";
import { resultTree } from "../../../src/cli/decode/apdu-tree";
import { parseHex, toHex } from "../../../src/core/bytes";
import { Habits } from "../../../src/drivers/dlms/habits";
import { associate } from "../../../src/drivers/dlms/opening";
import { securityOf } from "../../../src/drivers/dlms/security";
import { EQBUS_DEFAULTS } from "../../../src/drivers/dlms/settings";
import { decodeApdu } from "../../../src/protocol/dlms/apdu-decode";
import { corpusFiles, corpusLines } from "../../support/corpus";
import { comparable } from "../../support/dlms-corpus";

const FILES = corpusFiles("dlms-secure/conversations", ".jsonl").filter((name) => !name.includes("notification"));
const MECHANISMS = ["none", "password", "aes", "md5", "sha1", "gmac", "sha256"];
const CIPHERINGS = { 10: "authenticated", 20: "encrypted", 30: "both" };
const plainOf = (line) => parseHex(line.apdu.ciphering?.plainHex ?? line.apduHex);

/** An association request but for the services that it proposes, which are each client's own choice. */
function essence(bytes) {
  const { conformance: _conformance, ciphered, ...rest } = decodeApdu(bytes);
  return { ...rest, ciphered: ciphered && toHex(ciphered.subarray(0, 7)) };
}

/** Gives our client the recorded title, challenge and counters. Its later requests must then be the recorded bytes. */
function replay(file) {
  const [{ security: recorded }, ...all] = corpusLines(`dlms-secure/conversations/${file}`);
  const apdus = all.filter(({ apduHex }) => apduHex);
  const lines = apdus.slice(apdus.findLastIndex(({ apdu }) => apdu.service === "AARQ"));
  const security = securityOf({
    ...EQBUS_DEFAULTS,
    authentication: MECHANISMS[recorded.mechanism],
    password: recorded.clientsWrongSecret ?? recorded.secret ?? recorded.password ?? "",
    encryptionKey: recorded.clientsWrongEncryptionKey ?? recorded.encryptionKey ?? "",
    authenticationKey: recorded.authenticationKey ?? "",
    ciphering: CIPHERINGS[lines[0].apdu.ciphering?.securityControl] ?? "none",
    keyUse: recorded.dedicatedKey ? "dedicated" : file.includes("general-glo") ? "general-glo" : "global",
    names: file.includes("short-names") ? "short" : "logical",
  });
  // With plain APDUs, the only counter is that in the reply to the challenge.
  const next = () =>
    lines[0].apdu.ciphering?.invocationCounter ?? Number.parseInt(lines[0].apduHex.slice(-32, -24), 16);
  const counters = { title: parseHex(recorded.clientSystemTitle ?? ""), of: () => ({ next }) };
  const randoms = [recorded.clientChallenge, recorded.dedicatedKey].filter(Boolean).map(parseHex);
  const request = async (bytes) => {
    const [sent, answer] = lines.splice(0, 2);
    if (sent.apdu.service === "AARQ") expect(essence(bytes)).toEqual(essence(parseHex(sent.apduHex)));
    else if (sent.apdu.service !== "RLRQ") expect(toHex(bytes)).toBe(sent.apduHex);
    return parseHex(answer.apduHex);
  };
  const open = () =>
    associate({ request }, { security, habits: new Habits(), counters, random: () => randoms.shift() });
  return { lines, open };
}

describe.skipIf(FILES.length === 0)("our client, played against a recorded meter", () => {
  test.each(FILES.filter((name) => !/wrong|short/.test(name)))("%s", async (file) => {
    const { lines, open } = replay(file);
    const client = await open();
    let readCount = 0;
    while (lines[0].apdu.service !== "RLRQ") {
      const { service, target, targets, value } = decodeApdu(plainOf(lines[0]));
      const expected = lines.findLast(({ step }) => step === lines[0].step).apdu;
      if (service === "set-request-normal") await client.set(target, value);
      else {
        const results = (await client.getMany(targets ?? [target])).map(resultTree);
        expect(comparable(results)).toEqual(comparable(expected.results ?? [{ value: expected.value }]));
        readCount++;
      }
    }
    await client.release();
    expect([lines, readCount]).toEqual([[], 10]);
  });

  test("short names", async () => {
    const { lines, open } = replay("29-short-names.jsonl");
    const client = await open();
    const asked = [
      ["1/0.0.42.0.0.255/2"],
      ["3/1.0.1.8.0.255/3"],
      ["3/1.0.1.8.0.255/2"],
      ["3/1.0.32.7.0.255/3"],
      ["3/1.0.32.7.0.255/2"],
      ["8/0.0.1.0.0.255/2"],
      ["3/1.0.2.8.0.255/2", "3/1.0.31.7.0.255/2"],
      ["7/1.0.99.1.0.255/3"],
      ["7/1.0.99.1.0.255/2"],
    ];
    for (const names of asked) {
      const expected = lines.findLast(({ step }) => step === lines[0].step).apdu;
      const targets = names
        .map((name) => name.split("/"))
        .map(([id, obis, number]) => ({ classId: Number(id), obis, attribute: Number(number) }));
      const results = (await client.getMany(targets)).map(resultTree);
      expect(comparable(results)).toEqual(comparable(expected.value ? [{ value: expected.value }] : expected.results));
    }
    expect(lines).toEqual([]);
  });

  test.each([
    ["32-hls-wrong-secret.jsonl", "wrong password; check it, and authentication"],
    ["33-wrong-encryption-key.jsonl", "wrong key; check encryption_key and authentication_key"],
  ])("%s", async (file, reason) => {
    await expect(replay(file).open()).rejects.toThrow(`the meter refused the association: ${reason}`);
  });
});
