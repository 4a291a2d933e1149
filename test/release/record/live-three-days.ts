// Sets up a new gateway through its API, and lets it run for three days of the site's time.
import { join } from "node:path";
import { $ } from "bun";
import { METER_PASSWORD } from "../support/site";
import { eventually, FIRST_READING, LAST_READING, localText, siteTime } from "../support/time";
import { loginOf, Serial } from "./serials";

const STEP_MS = 6 * 3_600_000;
const GAS_METER_REMOVED_AT = siteTime("2046-01-12T00:00:00");

const SCANS = [
  {
    eqbus: { devices: [17] },
    "mbus-wired": { baudrate: 9600, devices: [1, 2, 3, 4, 6, 7, 9, 10] },
    "mbus-ir": { baudrate: 2400, primary: {} },
    modbus: { baudrate: 9600, parity: "none", start: 1, end: 2 },
    zigbee: 2,
  },
  {
    eqbus: { devices: [18], client_address: 1, password: METER_PASSWORD },
    "mbus-wired": { baudrate: 2400, secondary: { id: "60000008" } },
  },
];

const REGISTRATIONS = [
  { serial: Serial.eqbus, alias: "Main incomer", location: "Basement" },
  { serial: Serial.withPassword, alias: "Flat 1", location: "Första våningen", address_size: 4, logical_address: 1 },
  { serial: Serial.removed, alias: "Old gas", location: "Kitchen" },
  { serial: Serial.mbus, alias: 'Workshop "A"; east', location: "Workshop", write_password: "0011223344556677" },
  { serial: Serial.infrared, alias: "=Solar", location: "Roof" },
  { serial: Serial.modbus, alias: "Heat pump", location: "Workshop", poll_interval: 300 },
  { serial: Serial.silent, alias: "Shed", location: "Garden" },
  { serial: Serial.tunnel, alias: "Car chargers", location: "Car park", response_timeout: 9000 },
  { serial: Serial.zigbee },
  { serial: Serial.heat, alias: "Heating", location: "Basement", application_reset: 0 },
  { serial: Serial.water, alias: "Cold water", location: "Första våningen", pre_read: "51 7F" },
  { serial: Serial.warmWater, alias: "Warm water", location: "Första våningen" },
  { serial: Serial.cooling, alias: "Cooling", location: "Server room" },
  { serial: Serial.joules, alias: "District heat", location: "Substation" },
  { serial: Serial.secondary, alias: "Kiosk", location: "Kiosk" },
];

async function setUpGateway({ call }, folder) {
  await call("POST /login", { name: "admin", oldkey: "admin", key: "throwaway-admin" }, { login: "admin:admin" });
  await call("POST /gateway/datetime", { datetime: localText(FIRST_READING) });
  await call("POST /gateway", { alias: "Pinned site", location: "Łódź" });
  await call("POST /configuration/ip", { ip: "192.0.2.12", gateway: "192.0.2.1", pdns: "192.0.2.53" });
  await call("POST /configuration/eqbus", { baudrate: 115200, interoctettimeout: 500 });
  await call("POST /configuration/mbus-wired", { ack: 2000, response_timeout: 5000, meter_contact: 3000 });
  await call("POST /configuration/mbus-ir", { ack: 1900, response_timeout_base: 4000, get_request: 6000 });
  await call("PUT /permittedmeters", { meters: [Serial.tunnel, Serial.zigbee, "ABB01EM059999999"] });

  const keyPath = join(folder, "own-key.pem");
  const certificate = await $`openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout ${keyPath} \
    -days 36500 -subj /CN=gateway.example -addext subjectAltName=DNS:gateway.example,IP:127.0.0.1`.text();
  await call("PUT /ext/certificate", { certificate, key: await Bun.file(keyPath).text() });
}

async function registerMeters({ call }) {
  for (const [index, scan] of SCANS.entries()) {
    await call(`POST /meters/scanned/${1001 + index}`, scan);
    while ((await call("GET /meters/scanned")).scancomplete !== 1) await Bun.sleep(100);
  }
  for (const registration of REGISTRATIONS) await call("PUT /meters", registration);
}

async function addUsers({ call, ask }) {
  const { serial: gatewaySerial } = await call("GET /gateway");
  // The exports act as "fleet", who must not see the warm water meter.
  const exported = REGISTRATIONS.map(({ serial }) => serial).filter((serial) => serial !== Serial.warmWater);
  const bindings = {
    tenant: { [Serial.withPassword]: "View Only", [Serial.water]: "View Only", [Serial.warmWater]: "View Only" },
    fitter: { [gatewaySerial]: "Configure", [Serial.modbus]: "Configure", [Serial.eqbus]: "View Only" },
    fleet: Object.fromEntries(exported.map((serial) => [serial, "View Only"])),
  };
  for (const [name, rights] of Object.entries(bindings)) {
    const assigned = "throwaway-assigned";
    await call("PUT /users", { name, key: assigned });
    await call("POST /login", { name, oldkey: assigned, key: `throwaway-${name}` }, { login: `${name}:${assigned}` });
    for (const [serial, access] of Object.entries(rights))
      await call(`PUT /users/${name}/bindings`, { serial, access });
  }
  await call("PUT /users", { name: "newcomer", key: "throwaway-newcomer" });
  // A request that fails, for the audit log.
  await ask({ request: "PUT /users", body: { name: "tenant", key: "throwaway-again" }, login: loginOf("fitter") });
}

async function setUpExports({ call }, broker, modbusPort) {
  const brokerLogin = { username: "gateway", password: "throwaway-broker" };
  await call("POST /ext/mqtt", { enabled: true, user: "fleet", url: broker.url, prefix: "site/g13", ...brokerLogin });
  await call("POST /ext/modbus", { enabled: true, user: "fleet", port: modbusPort, allow: ["127.0.0.0/8"] });
  // This gives each meter its unit id, the gas meter too.
  await call("GET /ext/modbus/map.csv");
}

async function untilPolledSince({ call }, epochMs) {
  await eventually(async () => {
    const { meters } = await call("GET /ext/polling");
    const late = meters.filter((meter) => !(meter.last_success >= localText(epochMs)));
    if (late.length > 0) throw new Error(`not polled: ${JSON.stringify(late)}`);
  });
}

/** A report writes the readings to the disk, and starts to fill their gaps. That is over when the buses fall quiet. */
async function untilGapsAreFilled({ call }) {
  const requestCounts = async () => String((await call("GET /ext/analyser")).meters.map((meter) => meter.requests));
  await call("GET /ext/history");
  let before;
  do {
    before = await requestCounts();
    await Bun.sleep(1000);
  } while (before !== (await requestCounts()));
}

async function jumpTo(gateway, site, epochMs) {
  site.now = epochMs;
  await gateway.call("POST /gateway/datetime", { datetime: localText(epochMs) });
}

export async function liveThreeDays({ gateway, site, broker, modbusPort, folder }) {
  await setUpGateway(gateway, folder);
  await registerMeters(gateway);
  await addUsers(gateway);
  await setUpExports(gateway, broker, modbusPort);
  await untilPolledSince(gateway, FIRST_READING);

  for (let time = FIRST_READING + STEP_MS; time < LAST_READING; time += STEP_MS) {
    await jumpTo(gateway, site, time);
    await untilPolledSince(gateway, time);
    await untilGapsAreFilled(gateway);
    if (time === GAS_METER_REMOVED_AT) await gateway.call(`DELETE /meters/${Serial.removed}`);
  }

  // The last readings stay in the MQTT queue. Meters with an interval of an hour are not polled again.
  broker.holdsAcks = true;
  await jumpTo(gateway, site, LAST_READING);
  await Bun.sleep(5000);
  await untilGapsAreFilled(gateway);

  // These two would have disturbed the polls above.
  await gateway.call(`POST /meters/${Serial.cooling}`, { min_interval: 7200 });
  await gateway.call(`POST /meters/${Serial.silent}`, { response_timeout: 300 });
}
