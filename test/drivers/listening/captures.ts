// The corpus's captures of meters that send, each with the values that its source states, in the units that we serve.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parseHex } from "../../../src/core/bytes";
import { CORPUS, hasCorpus } from "../../support/corpus";

const read = (path) => readFileSync(join(CORPUS, path));
export const corpusJson = (path) => (hasCorpus ? JSON.parse(read(path).toString()) : []);
const jsonLines = (path) =>
  hasCorpus
    ? read(path)
        .toString()
        .trim()
        .split("\n")
        .map((line) => JSON.parse(line))
    : [];

function mainValues({ import_w, export_w = 0, net_w, voltage_l1_v, heat_kwh, volume_m3, ...others }) {
  const energies = Object.entries(others).filter(([name]) => name.endsWith("_kwh"));
  return {
    ...Object.fromEntries(energies.map(([name, value]) => [`active_${name.slice(0, -4)}`, value])),
    active_power: net_w ?? (import_w === undefined ? undefined : import_w - export_w),
    voltage_l1: voltage_l1_v,
    energy: heat_kwh,
    volume: volume_m3,
  };
}

/** One readout was published with a block check that does not fit what is left of it. */
function withRightBlockCheck(bytes) {
  const block = bytes.subarray(bytes.indexOf(0x02) + 1, -1);
  return Buffer.concat([bytes.subarray(0, -1), Buffer.of(block.reduce((check, byte) => check ^ byte))]);
}

const fileCaptures = (driver) =>
  corpusJson(`${driver}/expected.json`).map(({ file, key, auth_key, bcc, good_frames, expect }) => ({
    driver,
    name: file,
    bytes: bcc === "wrong as published" ? withRightBlockCheck(read(`${driver}/${file}`)) : read(`${driver}/${file}`),
    keys: { key, auth_key },
    count: good_frames ?? 1,
    id: expect.id,
    values: mainValues(expect),
    submeters: expect.submeters ?? [],
  }));

function publishedValues({ importW, exportW, voltageV = [], currentA = [], importKWh, importWh }) {
  // A meter on three wires measures the currents of L1 and L3.
  const linesOf = ({ length }) => (length === 2 ? [1, 3] : [1, 2, 3]);
  const byLine = (name, values) => values.map((value, index) => [`${name}_l${linesOf(values)[index]}`, value]);
  return {
    active_power: importW ?? (exportW && -exportW),
    active_import: importKWh ?? (importWh && importWh / 1000),
    ...Object.fromEntries([...byLine("voltage", voltageV), ...byLine("current", currentA)]),
  };
}

/** The source takes the name of the Iskra's list for its id, and rounds Kaifa's currents and one energy. */
const notifications = jsonLines("dlms/real-captures.jsonl")
  .filter(({ messages }) => messages?.[0]?.apdu?.service === "data-notification")
  .map(({ id, hex, published = {} }) => ({
    driver: "dlms-push",
    name: id,
    bytes: parseHex(hex),
    count: 1,
    id: published.meterId === "16820005" ? undefined : published.meterId,
    values: publishedValues(published),
    tolerance: 0.005,
  }));

const cipheredNotifications = ["30-ciphered-notification", "31-ciphered-notification-encryption-only"].flatMap(
  (name) => {
    const [{ security, expected } = {}, ...steps] = jsonLines(`dlms-secure/conversations/${name}.jsonl`);
    if (!security) return [];
    const value = (code) => Number(expected[`1.0.${code}.255`][0]);
    const values = { active_import: value("1.8.0") / 1000, active_export: value("2.8.0") / 1000 };
    return {
      driver: "dlms-push",
      name,
      bytes: parseHex(steps.map(({ hex }) => hex).join("")),
      keys: { key: security.encryptionKey, auth_key: security.authenticationKey },
      count: 2,
      values: { ...values, voltage_l1: value("32.7.0"), current_l1: value("31.7.0"), active_power: value("1.7.0") },
    };
  },
);

export const MAIN_CAPTURES = [
  ...["p1", "sml", "iec62056", "dlms-push"].flatMap(fileCaptures),
  ...notifications,
  ...cipheredNotifications,
];

export const captureNamed = (name) => MAIN_CAPTURES.find((capture) => capture.name === name);
export const RADIO_CAPTURES = corpusJson("wmbus/telegrams.json");
export const asLine = (hex) => Buffer.from(`${hex}\r\n`);
