// Which parts of a sample are pinned. The released and the present reply both pass through here before they are compared.
import { LAST_READING, localText, TIME_OF_THIS_RUN } from "./time";

/** Error texts that the G13's manual prints. The wording of any other may change. */
const MANUAL_ERRORS = ["URI not found.", "Forbidden. Access Denied", "Please reset password and try again."];
/** Keys that hold a message for people. Only whether there is one is pinned. */
const WORDED_KEYS = ["des", "error", "remark"];

/** Keys of which only the type is pinned, by the path of the request. */
const VOLATILE_KEYS = {
  "/about": ["firmwareversion", "hardwareversion", "releasedate"],
  "/configuration": ["mac"],
  "/ext/about": ["used", "total"],
  "/ext/analyser": ["requests", "success_rate", "latency_ms", "hints"],
  "/ext/analyser/frames": ["latency_ms", "frames"],
  "/ext/history": ["bytes"],
  "/ext/live": ["age_ms"],
  "/ext/modbus": ["port"],
  "/ext/mqtt": ["url"],
  "/ext/polling": ["load", "took_ms"],
};
const VOLATILE_METRICS = [
  "g13_bus_poll_load_ratio",
  "g13_meter_errors_total",
  "g13_meter_last_success_timestamp_seconds",
  "g13_meter_requests_total",
];

const JOULE_METER = "SIM_60000007";
const JOULES_IN = { J: 1, MJ: 1e6, GJ: 1e9, kWh: 3.6e6 };

const typeName = (value) => `<${Array.isArray(value) ? "list" : typeof value}>`;
const maskWording = (text) => (text === "" || MANUAL_ERRORS.includes(text) ? text : typeName(text));
const maskTimes = (text) => text.replace(TIME_OF_THIS_RUN, "$1:mm:ss");

function maskJson(json, volatileKeys) {
  return JSON.parse(maskTimes(JSON.stringify(json)), (key, value) => {
    if (volatileKeys.includes(key)) return typeName(value);
    return WORDED_KEYS.includes(key) ? maskWording(value) : value;
  });
}

/** Turns a list into an object, so that it may gain items and change its order. */
function keyedBy(items, keyOf) {
  const keyed = {};
  for (const item of items) {
    const key = keyOf(item);
    if (key in keyed) throw new Error(`${key} is listed twice`);
    keyed[key] = item;
  }
  return keyed;
}

const asSet = (names) => keyedBy(names, (name) => name);
const sortedBySerial = (items) => items.toSorted((left, right) => left.serial.localeCompare(right.serial));
/** Later log entries are not in the backup, or come from the run of the test. */
const isBeforeBackup = (time) => time < localText(LAST_READING);
/** A restore adds an audit entry of its own, dated by the new gateway's clock. */
const isRecordedEntry = ({ time, action }) => isBeforeBackup(time) && action !== "PUT /ext/backup";

/** The bill of a meter that counts joules may use any unit of energy, as long as it is the same energy. */
function inJoules(row) {
  if (row.serial !== JOULE_METER || row.register !== "energy") return row;
  const convert = (text) => Math.round(Number(text) * JOULES_IN[row.unit]);
  return { ...row, unit: "J", start: convert(row.start), end: convert(row.end), consumption: convert(row.consumption) };
}

/** Lists that may grow, or whose order means nothing: the path of the request, the key, and what is pinned of it. */
const LOOSE_LISTS = [
  [/\/bindings$/, "bindings", sortedBySerial],
  [/^\/ext\/history$/, "meters", sortedBySerial],
  [
    /^\/ext\/history\/billing$/,
    "rows",
    (rows) => keyedBy(rows.map(inJoules), (row) => `${row.serial} ${row.register}`),
  ],
  [/^\/ext\/history\/readings$/, "registers", (registers) => keyedBy(registers, ({ register }) => register)],
  [/^\/ext\/history\/consumption$/, "series", (series) => keyedBy(series, ({ register }) => register)],
  [/^\/(ext|gateway)\/events$/, "events", (events) => events.filter(({ timestamp }) => isBeforeBackup(timestamp))],
  [/^\/ext\/audit$/, "entries", (entries) => entries.filter(isRecordedEntry)],
  [/\/features$/, "read", asSet],
  [/\/features$/, "reset", asSet],
  [/\/features$/, "write", asSet],
];

function pinnedJson(path, json) {
  const pinned = maskJson(json, VOLATILE_KEYS[path] ?? []);
  for (const [pattern, key, loosen] of LOOSE_LISTS) {
    if (pattern.test(path) && Array.isArray(pinned[key])) pinned[key] = loosen(pinned[key]);
  }
  return pinned;
}

/** Rows may be added, and columns at the end. The first four cells name a row. Quotes and the byte-order mark count. */
function pinnedCsv(text) {
  const separator = text.split("\r\n", 1)[0].includes(";") ? ";" : ",";
  const outsideQuotes = new RegExp(`${separator}(?=(?:[^"]*"[^"]*")*[^"]*$)`);
  const [head, ...rows] = text.split("\r\n").map((line) => line.split(outsideQuotes));
  const byColumn = rows.map((cells) => ({ ...cells }));
  return { head: { ...head }, rows: keyedBy(byColumn, (row) => [row[0], row[1], row[2], row[3]].join(" ")) };
}

function pinnedSeries(line) {
  const [, name, labelText = "", number] = /^(\w+)(?:\{(.*)\})? (\S+)$/.exec(line);
  const pairs = [...labelText.matchAll(/(\w+)="((?:\\.|[^"\\])*)"/g)].map(([, label, text]) => [label, text]);
  const labels = maskJson(Object.fromEntries(pairs.sort()), ["version"]);
  const value = Number(number);
  const isVolatile = VOLATILE_METRICS.includes(name) && Number.isFinite(value);
  // An info metric may gain labels. On any other, a new label would begin a new series.
  const identity = name.endsWith("_info") ? labels.serial : Object.entries(labels).map((pair) => pair.join("="));
  return { key: `${name}{${identity}}`, labels, value: isVolatile ? typeName(value) : value };
}

function pinnedMetrics(text) {
  const lines = text.trimEnd().split("\n");
  const series = lines.filter((line) => !line.startsWith("#")).map(pinnedSeries);
  const types = lines.filter((line) => line.startsWith("# TYPE"));
  return { types: asSet(types), series: keyedBy(series, ({ key }) => key) };
}

function pinnedText(path, { status, text }) {
  if (status !== 200) return maskWording(text);
  return path === "/metrics" ? pinnedMetrics(text) : pinnedCsv(text);
}

function pinnedHeaders(headers) {
  const masked = {
    // JSON is always UTF-8, so naming the charset changes nothing.
    "content-type": headers["content-type"]?.replace(/^(application\/json); ?charset=utf-8$/i, "$1"),
    link: headers.link?.replace(/\d+$/, "<id>"),
    age: headers.age?.replace(/^\d+$/, "<seconds>"),
    "set-cookie": headers["set-cookie"]
      ?.replace(/^(\w+)=[^;]+/, "$1=<token>")
      .split("; ")
      .sort(),
  };
  return Object.fromEntries(Object.keys(headers).map((name) => [name, masked[name] ?? headers[name]]));
}

export function pinnedReply({ request, login }, reply) {
  const path = request.split(/[ ?]/)[1];
  const body = "json" in reply ? pinnedJson(path, reply.json) : pinnedText(path, reply);
  const pinned = { status: reply.status, headers: pinnedHeaders(reply.headers), body };
  if (!login || reply.status !== 200) return pinned;
  // Another user's meters are no harmless addition to a reply.
  const serials = JSON.stringify(reply).match(/(?:ABB|SIM)\w+/g);
  return { ...pinned, serials: [...new Set(serials)].sort() };
}

/** A reading's numbers are pinned digit for digit. */
export function pinnedMessage({ text, retain }) {
  if (!text.startsWith("{")) return { retain, payload: text };
  const keepDigits = (_key, value, { source }) => (typeof value === "number" ? `<number ${source}>` : value);
  return { retain, payload: maskJson(JSON.parse(text, keepDigits), ["sw_version"]) };
}

/** The routes of an OpenAPI document, without the names of their parameters. */
export function routesIn({ paths }) {
  return Object.entries(paths).flatMap(([path, methods]) =>
    Object.keys(methods).map((method) => `${method.toUpperCase()} ${path.replace(/\{\w+\}/g, "{}")}`),
  );
}
