// The requests whose replies are recorded. A sample keeps its request, so the tests do not read this file.
import { loginOf, Serial } from "./serials";

const DAYS = "from=2046-01-10&to=2046-01-12";
const FROM = "2046-01-11T00:00:00";
const MAIN = `/meters/${Serial.eqbus}`;
const TENANT = { login: loginOf("tenant") };
const FRESH = { headers: { "Cache-Control": "no-cache" } };
/** For a reply that tells of work in the background, and so is right only after a while. */
const DELAYED = { isDelayed: true };

const get = (path, options = {}) => ({ request: `GET ${path}`, ...options });
const send = (request, body?, options = {}) => ({ request, body, ...options });
const writeAndRead = (path, body) => [send(`POST ${path}`, body), get(path)];

const { removed, unregistered, ...REGISTERED } = Serial;

/** What the gateway has stored. These are asked of the data folder and of the restored backup alike. */
export const STORED = [
  ...["/about", "/gateway", "/gateway/datetime", "/configuration", "/permittedmeters"].map((path) => get(path)),
  ...["/meters", "/meters/scanned", "/ext/registry", "/ext/polling", "/ext/certificate"].map((path) => get(path)),
  ...["/gateway/events", "/ext/events", "/ext/audit", "/ext/audit?before=5", "/ext/modbus"].map((path) => get(path)),
  get("/ext/meters"),
  get("/ext/mqtt", DELAYED),
  ...Object.values(REGISTERED).map((serial) => get(`/ext/meters/${serial}/settings`)),

  get("/users"),
  ...["admin", "tenant", "fitter", "fleet", "newcomer"].flatMap((name) => [
    get(`/users/${name}/bindings`),
    get("/ext/session", { login: loginOf(name) }),
  ]),
  get("/meters", { login: loginOf("newcomer") }),
  ...["/users", "/meters", "/ext/history", `/ext/history/billing?${DAYS}`].map((path) => get(path, TENANT)),
  get(`${MAIN}/energy/active`, TENANT),
  get(`/ext/history/billing?${DAYS}&meter=${Serial.eqbus}`, TENANT),

  get("/ext/history"),
  get(`/ext/history/billing?${DAYS}`),
  get("/ext/history/billing?from=2046-01-11&to=2046-01-11&location=Workshop"),
  get(`/ext/history/billing.csv?${DAYS}&location=Workshop`),
  get(`/ext/history/billing.csv?${DAYS}&location=Roof&dialect=semicolon`),
  ...[Serial.withPassword, Serial.heat, Serial.water, Serial.warmWater, Serial.joules, Serial.secondary, removed].map(
    (serial) => get(`/ext/history/readings?${DAYS}&meter=${serial}`),
  ),
  get(`/ext/history/readings?from=2046-01-11&to=2046-01-11&meter=${Serial.eqbus}`),
  get(`/ext/history/consumption?${DAYS}&period=day&location=Workshop`),
  get(`/ext/history/consumption?${DAYS}&period=day&meter=${Serial.secondary}`),
  get(`/ext/history/consumption?${DAYS}&period=day&meter=${Serial.heat}`),
  get(`/ext/history/consumption?${DAYS}&period=month&meter=${removed}`),
  get(
    `/ext/history/consumption?from=2046-01-12&to=2046-01-12&period=hour&meter=${Serial.mbus}&registers=active_import`,
  ),

  get("/metrics"),
  get("/metrics", TENANT),
  get("/ext/modbus/map.csv"),
  get("/ext/modbus/map.csv?dialect=semicolon", TENANT),
];

const VALUES = ["energy/active", "energy/reactive", "power", "instrument", "info", "status"];
const DETAILS = [
  ...["energy/apparent", "energy/active/co2", "energy/active/currency", "energy/resettable", "energy/resetcounter"],
  ...["energy/conversionfactor", "harmonics/voltage", "harmonics/current", "associationobjects", "datetime"],
  ...["hardwareversion", "mbusinfo", "statusflags", "io", "io/configuration", "io/pulse", "tariff"],
  ...["events/2046-01-13T00:00:00/5", `previousvalues/${FROM}/2`, `loadprofiles/1/${FROM}/3`, `demand/1/${FROM}/2`],
];
const SETTINGS = [
  ...["alarms", "previousvalues", "loadprofiles", "demand"].map((resource) => `${resource}/configuration`),
  ...["dayprofiles", "weekprofiles", "seasonprofiles", "specialdayprofiles"].map((resource) => `tariff/${resource}`),
];
const OTHER_SPELLINGS = [
  ...["powers", "power/", "conversionfactor", "tariff/seasons", "events/2046-01-13T00:00:00"],
  ...["previousvalues/2046-01-12", `loadprofiles/2/${FROM}/2046-01-11T00:30:00`, `loadprofiles/${FROM}/2`],
  `demand/${FROM}/2`,
];

const resourcesOf = (serials, resources) =>
  serials.flatMap((serial) => resources.map((resource) => get(`/meters/${serial}/${resource}`)));

/** Reads that change nothing. The recorder leaves out each 501, since a later version may learn to answer it. */
export const READS = [
  ...resourcesOf([Serial.eqbus, Serial.mbus, Serial.modbus], [...VALUES, ...DETAILS]),
  ...resourcesOf([Serial.withPassword, Serial.infrared, Serial.tunnel, Serial.zigbee, Serial.secondary], VALUES),
  ...resourcesOf([Serial.eqbus, Serial.modbus], SETTINGS),
  ...resourcesOf([Serial.eqbus], OTHER_SPELLINGS),
  ...resourcesOf([Serial.water, Serial.heat], ["info", "mbusinfo", "status", "statusflags"]),
  ...[Serial.heat, Serial.water, Serial.warmWater, Serial.cooling, Serial.joules, Serial.secondary].map((serial) =>
    get(`/ext/meters/${serial}/records`),
  ),
  ...[Serial.withPassword, Serial.zigbee, Serial.secondary].map((serial) => get(`/ext/meters/${serial}/features`)),
  send("POST /gateway/execute", {
    devices: [Serial.eqbus, Serial.mbus, Serial.modbus],
    obis: [1, 0, 32, 7, 0, 255],
    classid: 3,
    attributes: [2, 3],
  }),
  ...["/parametermapping", "/storablequantities", "/lasterror/0", "/ext/about", "/ext/analyser"].map((path) =>
    get(path),
  ),
  get("/meters/firmwareupdatestatus"),
  get("/healthz", { login: null }),
  get(`/ext/live?meters=${Serial.withPassword}&quantities=ACTIVE_POWER_TOTAL,VOLTAGE_L1`, {
    ...TENANT,
    events: ["meters", "reading"],
  }),
  get("/ext/analyser/frames?bus=modbus", {
    events: ["exchange"],
    provoke: get(`/meters/${Serial.modbus}/power`, FRESH),
  }),
];

const ERRORS = [
  get("/meters", { login: null }),
  get("/meters", { login: "tenant:not-the-password" }),
  get("/no/such/path"),
  get("/meters?all=1"),
  get("/meters/ABB_99999999/power"),
  get(`/meters/${Serial.water}/harmonics/voltage`),
  get(`/meters/${Serial.silent}/power`),
  get(`${MAIN}/energy/thermal`),
  get("/ext/history/billing?from=2046-01-12&to=2046-01-10"),
  get("/ext/audit", TENANT),
  get("/ext/scan"),
  get("/lasterror/999999"),
  send("POST /gateway", '{"alias": '),
  send("POST /gateway", { alias: "An alias of more than 21 characters" }),
  send("POST /gateway", { alias: "Elsewhere" }, { headers: { Origin: "https://other.example" } }),
  send("POST /configuration/eqbus", { baudrate: 12345 }),
  send(`POST /meters/${Serial.withPassword}/tariff`, { tariff: 2 }, TENANT),
  send("PUT /users", { name: "tenant", key: "throwaway-again" }),
  send("PUT /meters", { serial: Serial.eqbus }),
  send("PUT /meters", { serial: "ABB_99999999" }),
  send("PUT /ext/certificate", { certificate: "none" }),
  send("POST /ext/backup", { passphrase: "short" }),
];

const METER_WRITES = [
  ...writeAndRead(`${MAIN}/energy/conversionfactor`, { conversionfactor: { co2: 0.125, currency: 1.5 } }),
  send(`POST ${MAIN}/energy/resettable`, { resettableenergy: { activeimport: true } }),
  get(`${MAIN}/energy/resetcounter`),
  ...writeAndRead(`${MAIN}/io/configuration`, { ioconfig: [1, 2, "input", "pulse_out"] }),
  ...writeAndRead(`${MAIN}/io`, { iostatus: [{ port: 1, currentstate: 1 }] }),
  ...writeAndRead(`${MAIN}/io/pulse`, { pulse: [{ id: 1, port: 4, length: 80, frequency: 500, energytype: 2 }] }),
  ...writeAndRead(`${MAIN}/alarms/configuration`, {
    alarmconfig: {
      id: 3,
      quantity: 70,
      onthreshold: 260,
      offthreshold: 250,
      ondelay: 5,
      offdelay: 6,
      log: true,
      output: 2,
    },
  }),
  ...writeAndRead(`${MAIN}/tariff/dayprofiles`, {
    profile: 3,
    actions: [
      [1, "05:00"],
      [2, "21:30"],
    ],
  }),
  ...writeAndRead(`${MAIN}/tariff/weekprofiles`, {
    weekprofiles: [
      { profile: "Week1", dayid: [1, 1, 1, 3, 3, 2, 2] },
      { profile: "Week2", dayid: [3, 3, 3, 3, 3, 2, 1] },
    ],
  }),
  ...writeAndRead(`${MAIN}/tariff/seasonprofiles`, {
    seasonprofiles: [{ day: 1, month: 5, profile: "Summer", weekprofile: "Week1" }],
  }),
  ...writeAndRead(`${MAIN}/tariff/specialdayprofiles`, {
    profile: 1,
    dayprofile: 3,
    date: { year: 2046, month: 11, week: 4, day: 254 },
  }),
  ...writeAndRead(`${MAIN}/previousvalues/configuration`, { interval: "weekly", weekday: 1, pvconfig: [1, 2] }),
  ...writeAndRead(`${MAIN}/loadprofiles/configuration`, {
    lpconfig: [
      [3600, 1, 1000],
      [450, 70, 2000],
    ],
  }),
  ...writeAndRead(`${MAIN}/demand/configuration`, { dmc: [[1, 1]], interval: [900, 60], period: "weekly", weekday: 2 }),
  ...["previousvalues", "loadprofiles/1", "demand"].map((resource) => send(`DELETE ${MAIN}/${resource}`)),
  get(`${MAIN}/previousvalues`),
  send(`POST ${MAIN}/transformersettings`, { ctnum: "400", ctdenum: "5", vtnum: "1", vtdenum: "1" }),
  ...writeAndRead(`${MAIN}/datetime`, { datetime: "2046-02-01T10:20:30" }),
  ...writeAndRead(`/meters/${Serial.modbus}/tariff`, { source: 1, tariff: 2 }),
  ...writeAndRead(`/meters/${Serial.infrared}/conversionfactor`, { conversionfactor: { co2: 0.125, currency: 1.5 } }),
  send("POST /firmware", "A2.5.0 image"),
  send("PUT /meters/firmware", { meters: [Serial.eqbus] }),
  get("/meters/firmwareupdatestatus", DELAYED),
  get("/ext/meterfirmware"),
  get(`${MAIN}/info`),
];

const GATEWAY_WRITES = [
  ...writeAndRead("/gateway", { alias: "Renamed", location: "Elsewhere" }),
  send("POST /configuration/ip", { dhcp: true, dns: true }),
  send("POST /configuration/eqbus", { interoctettimeout: "600" }),
  send("POST /configuration/mbus-ir", { delay_after_telegram: 50, delay_before_requd2: 60 }),
  get("/configuration"),
  send("PUT /permittedmeters", { meters: ["ABB01EM058888888"] }),
  send("DELETE /permittedmeters", { meters: ["ABB01EM059999999"] }),
  get("/permittedmeters"),

  send("PUT /meters", { serial: unregistered, alias: "Garden tap", location: "Garden" }),
  get(`/ext/meters/${unregistered}/records`),
  send(`POST /meters/${Serial.water}`, { alias: "Tap water", pre_read: null, poll_interval: 1800 }),
  get(`/ext/meters/${Serial.water}/settings`),
  send("DELETE /meters", { serial: Serial.joules }),
  send("POST /meters/scanned/2001", { "mbus-wired": { baudrate: 9600, devices: [4, 9] } }),
  get("/meters/scanned", DELAYED),
  get("/ext/scan"),
  send("DELETE /meters/scanned", { deletescanned: [{ serial: Serial.warmWater }, { serial: "ABB_99999999" }] }),
  get("/ext/registry"),

  send(
    "POST /login",
    { name: "newcomer", oldkey: "throwaway-newcomer", key: "throwaway-chosen" },
    { login: loginOf("newcomer") },
  ),
  send("POST /logout", undefined, { login: "newcomer:throwaway-chosen" }),
  send("PUT /users", { name: "guest", key: "throwaway-guest" }),
  send("POST /users/guest", { key: "throwaway-other" }),
  send("PUT /users/guest/bindings", { serial: Serial.heat, access: "Configure" }),
  send("PUT /users/guest/bindings", { serial: Serial.water, access: "View Only" }),
  send("DELETE /users/guest/bindings", { serial: Serial.heat }),
  get("/users/guest/bindings"),
  send("DELETE /users/newcomer"),
  get("/users"),

  send("DELETE /gateway/events"),
  send("POST /gateway/datetime", { datetime: "2046-01-13T00:40:00" }),
];

/** In this order, after all other samples. */
export const WRITES = [...ERRORS, ...METER_WRITES, ...GATEWAY_WRITES];

const word = (number) => number.toString(16).padStart(4, "0");
const modbusRead = (unit, register, count, code = "03") => ({ unit, request: code + word(register) + word(count) });

/** Registers 1 (the age), 168-199 and 238-299 (not assigned) are left out. One unit more is asked than there are. */
export const MODBUS_REQUESTS = [
  ...Array.from({ length: 16 }, (_, index) => index + 1).flatMap((unit) => [
    modbusRead(unit, 0, 1),
    modbusRead(unit, 100, 68),
    modbusRead(unit, 200, 38, "04"),
  ]),
  modbusRead(1, 998, 2),
  modbusRead(1, 100, 0),
  { unit: 1, request: "0600640001" },
];
