import { describe, expect, test } from "bun:test";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { parseHex, toHex } from "../../../src/core/bytes";
import { systemTimers } from "../../../src/core/timers";
import { CounterFile } from "../../../src/drivers/dlms/counter-file";
import { eqBusSlave } from "../../../src/sim/site";
import { eventually, firstLogin, follow, NO_CACHE, scan, scratchFolder, testGateway } from "../../support/gateway";
import { B21 } from "../../support/rigs";

const KEY = "000102030405060708090A0B0C0D0E0F";
const AUTH_KEY = "D0D1D2D3D4D5D6D7D8D9DADBDCDDDEDF";
const KEYS = { encryption_key: KEY, authentication_key: AUTH_KEY };
const SECRET = "00FF10E0A0B0C0D000FF10E0A0B0C0D0";
const SERIAL = "ABB01EM010020871";
const POWER = `GET /meters/${SERIAL}/power`;

/** A gateway whose one meter asks for this mechanism and protection. */
async function guardedSite(mechanism, protection) {
  const site = await testGateway({ eqbus: [] }, { fresh: true });
  const keys = { encryption: parseHex(KEY), authentication: parseHex(AUTH_KEY) };
  const guard = { mechanism, protection, secret: parseHex(SECRET), keys };
  const slave = eqBusSlave({ ...B21, guard }, { timers: systemTimers, wallClock: Date.now });
  site.segments.eqbus.slaves.push(slave);
  await firstLogin(site.api);
  const find = async (settings) => {
    const found = await scan(site.api, { eqbus: { devices: [B21.address], client_address: 1, ...settings } });
    if (found.length > 0) await site.api("PUT /meters", { serial: SERIAL });
    return (await site.api("GET /ext/scan")).text;
  };
  return Object.assign(site, { slave, find });
}

test.each([
  [5, 0x30, KEYS],
  [5, 0x30, { ...KEYS, ciphering_form: "dedicated" }],
  [5, 0x30, { ...KEYS, ciphering_form: "general-glo", encryption_key: KEY.toLowerCase().replace(/..(?!$)/g, "$& ") }],
  [5, 0, { ...KEYS, ciphering: "none" }],
  [1, 0x10, { ...KEYS, password_hex: SECRET, ciphering: "authenticated" }],
  [1, 0x20, { ...KEYS, password_hex: SECRET, ciphering: "encrypted" }],
  [3, 0, { password_hex: SECRET, authentication: "md5" }],
  [6, 0x30, { ...KEYS, password_hex: SECRET, authentication: "sha256" }],
])("a meter with mechanism %d and protection %d is found and read", async (mechanism, protection, settings) => {
  await using site = await guardedSite(mechanism, protection);
  await site.find(settings);
  expect((await site.api(POWER)).json.active.total[1]).toBe("W");
});

test("each refusal names the setting to change", async () => {
  await using site = await guardedSite(5, 0x30);
  expect(await site.find({})).toContain("it needs keys; set encryption_key and authentication_key");
  expect(await site.find({ ...KEYS, encryption_key: AUTH_KEY })).toContain("wrong key; check encryption_key");
  expect(await site.find({ ...KEYS, password: "x" })).toContain("set authentication");
  site.slave.front.takenCounter = 2 ** 31;
  expect(await site.find({ ...KEYS, counter_obis: "0.0.43.1.9.255" })).toContain("set counter_obis");
  await site.find(KEYS);
  expect((await site.api(POWER)).status).toBe(200);
  const refusalOf = async (body) => (await site.api(`POST /meters/${SERIAL}`, body)).json.des;
  expect(await refusalOf({ encryption_key: KEY.slice(2) })).toEndWith(
    "encryption_key must be 32 hex digits, or null for the default",
  );
  expect(await refusalOf({ authentication: "sha1" })).toContain("needs a password or password_hex");
});

test("a replayed answer is refused, and gives no value", async () => {
  await using site = await guardedSite(5, 0x30);
  await site.find(KEYS);
  await site.api(POWER);
  const { front } = site.slave;
  const answer = front.answer.bind(front);
  let recorded;
  front.answer = (...args) => {
    recorded ??= answer(...args);
    return recorded;
  };
  expect((await site.api(POWER, undefined, NO_CACHE)).status).toBe(200);
  expect((await site.api(POWER, undefined, NO_CACHE)).json.des).toContain("is a replay");
});

test("keys are in no reply, log, audit entry or traced frame", async () => {
  await using site = await guardedSite(1, 0x10);
  const seen = [];
  using _analyser = await follow(`${site.url}/ext/analyser/frames?bus=eqbus`, (...event) =>
    seen.push(JSON.stringify(event)),
  );
  await site.find({ ...KEYS, password_hex: SECRET, ciphering: "authenticated" });
  await site.api(`POST /meters/${SERIAL}`, { ...KEYS, password_hex: SECRET });
  await eventually(() => expect(seen.join()).toContain("Ciphered APDU"));
  for (const path of ["/ext/audit", "/ext/registry", "/ext/ports", `/ext/meters/${SERIAL}/settings`, "/ext/scan"]) {
    const { status, text } = await site.api(`GET ${path}`);
    expect([path, status]).toEqual([path, 200]);
    seen.push(text);
  }
  const all = [...seen, ...site.log].join().replaceAll(" ", "").toUpperCase();
  expect([KEY, AUTH_KEY, SECRET].filter((secret) => all.includes(secret.slice(0, 12)))).toEqual([]);
});

describe("the invocation counter", () => {
  test("goes on rising after a backup is restored, also where the meter does not show its own", async () => {
    await using site = await guardedSite(5, 0x30);
    await site.find({ ...KEYS, counter_obis: "0.0.43.1.9.255" });
    const passphrase = "twelve letters";
    const backup = await site.api("POST /ext/backup", { passphrase });
    site.slave.front.takenCounter = 2 ** 31;
    await site.api(`POST /meters/${SERIAL}`, { counter_obis: null });
    expect((await site.api(POWER, undefined, NO_CACHE)).status).toBe(200);
    await site.api("PUT /ext/backup", backup.bytes, { headers: { "X-Passphrase": passphrase } });
    await eventually(async () =>
      expect((await site.api(`GET /ext/meters/${SERIAL}/settings`)).text).toContain("0.0.43.1.9.255"),
    );
    expect((await site.api(POWER, undefined, NO_CACHE)).status).toBe(200);
  });

  test("never repeats among ports, or after a stop without warning", () => {
    using folder = scratchFolder();
    const counters = [0, 1, 2].map(() => new CounterFile(folder.path).of(parseHex(KEY)));
    const used = Array.from({ length: 25_000 }, (_, index) => counters[index % 2].next());
    expect(new Set(used).size).toBe(25_000);
    expect(counters[2].next()).toBeGreaterThan(Math.max(...used));
  });

  test("is refused when it is used up or its file is damaged, and another folder has another title", () => {
    using folder = scratchFolder();
    using other = scratchFolder();
    const file = new CounterFile(folder.path);
    expect(toHex(file.title)).toBe(toHex(new CounterFile(folder.path).title));
    expect(toHex(file.title)).not.toBe(toHex(new CounterFile(other.path).title));
    file.of(parseHex(KEY)).raiseTo(2 ** 32);
    expect(() => file.of(parseHex(KEY)).next()).toThrow("is used up");
    expect(file.of(parseHex(AUTH_KEY)).next()).toBe(1);
    writeFileSync(join(folder.path, "g13-dlms-counters.json"), "{");
    expect(() => new CounterFile(folder.path).of(parseHex(KEY)).next()).toThrow("move it away");
  });
});
