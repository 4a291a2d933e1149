import { expect, setDefaultTimeout, test } from "bun:test";
import { eventually, scan, testGateway } from "../support/gateway";
import { A43, A44, B21 } from "../support/rigs";

setDefaultTimeout(60_000);

const HEAT = { model: "heat", address: 3, id: "60058930" };
const listed = (scanresult) =>
  scanresult.map(({ serial, protocol, address }) => `${serial} ${protocol} ${address}`).sort();
const meters = async ({ api }) => (await api("GET /meters")).json.locations.flatMap((location) => location.meters);

/** A gateway with nothing registered and an empty scan list. */
async function emptyGateway(buses, options?) {
  const site = await testGateway(buses, options);
  for (const { serial } of await meters(site)) await site.api(`DELETE /meters/${serial}`);
  await site.restart();
  return site;
}

test("a G13 client's scan of all buses lists what answers, until it is registered or deleted", async () => {
  await using site = await emptyGateway({
    eqbus: [A44, B21],
    "mbus-wired": [A43, HEAT],
    "mbus-ir": [{ ...B21, address: 5 }],
  });
  const { api } = site;
  expect((await api("GET /meters/scanned")).json).toEqual({ scanresult: [], scancomplete: 0 });
  const request = {
    zigbee: 3,
    eqbus: { start: 17, end: "19" },
    "mbus-wired": { baudrate: 2400, devices: [1, 2, 3] },
    "mbus-ir": { baudrate: 4800, primary: {} },
    token: 1342526556,
  };
  expect((await api("POST /meters/scanned/1342526556", request)).json).toEqual({ status: "success" });
  expect((await api("GET /meters/scanned")).json.scancomplete).toBe(2);
  expect((await api("POST /meters/scanned/2", { eqbus: { devices: [17] } })).status).toBe(409);
  await site.gateway.scanner.finished;
  expect((await api("GET /ext/scan")).json.buses.at(-1).problems).toEqual(["this gateway has no port for the bus"]);
  const { scanresult, scancomplete } = (await api("GET /meters/scanned")).json;
  expect([scancomplete, scanresult[0].token]).toEqual([1, 1342526556]);
  expect(listed(scanresult)).toEqual([
    "ABB01EM010014522 3 17",
    "ABB01EM010020871 3 18",
    "ABB_10020871 2 5",
    "ABB_20031764 1 1",
    "SIM_60058930 1 3",
  ]);

  await api("PUT /meters", { serial: "ABB_20031764" });
  const deleted = await api("DELETE /meters/scanned", {
    deletescanned: [{ serial: "SIM_60058930" }, { serial: "ABB_2" }],
  });
  expect(deleted.json).toEqual({
    deletescanned: [
      { serial: "SIM_60058930", status: 1 },
      { serial: "ABB_2", status: -1 },
    ],
  });
  await site.restart();
  expect((await api("DELETE /meters/scanned", { deletscanned: [] })).status).toBe(400);
  expect((await api("DELETE /meters/scanned")).json.deletescanned).toHaveLength(3);
  expect((await api("GET /meters/scanned")).json.scanresult).toEqual([]);
});

test("a bad scan request names its fault and starts nothing", async () => {
  await using site = await emptyGateway({ eqbus: [B21] });
  const cases = [
    [{}, "400 the body names no bus"],
    [{ eqbus: {} }, "400 eqbus needs start and end, or devices"],
    [{ eqbus: { start: 17 } }, "400 eqbus.end is missing"],
    [{ eqbus: { start: 20, end: 17 } }, "400 eqbus.start (20) is above eqbus.end (17)"],
    [{ eqbus: { devices: [300], address_size: 2 } }, "400 address 300 does not fit an address size of 2"],
    [{ "mbus-wired": { baudrate: 2401, secondary: {} } }, "400 mbus-wired.baudrate must be one of 300, 600"],
    [{ "mbus-wired": { devices: [1, 251] } }, "400 mbus-wired.devices[1] must be a whole number from 0 to 250"],
    [{ "mbus-wired": { devices: [1], secondary: {} } }, "400 mbus-wired names both"],
    [{ "mbus-ir": { primary: {} } }, "501 this gateway has no port for mbus-ir"],
  ];
  for (const [body, expected] of cases) {
    const { status, json } = await site.api("POST /meters/scanned/1", body);
    expect(`${status} ${json.des}`).toStartWith(expected);
  }
  expect((await site.api("GET /meters/scanned")).json.scancomplete).toBe(0);
});

test("a long scan shows its progress, and can be cancelled or ended by a shutdown", async () => {
  await using site = await emptyGateway({ "mbus-wired": [A43] });
  await site.api("POST /meters/scanned", { "mbus-wired": { start: 1, end: 50 } });
  await eventually(async () => expect((await site.api("GET /ext/scan")).json.buses[0].progress).toBeGreaterThan(0));
  await site.api("DELETE /ext/scan");
  expect((await site.api("GET /ext/scan")).json).toMatchObject({
    state: "cancelled",
    buses: [{ found: ["ABB_20031764"] }],
  });
  await site.api("POST /meters/scanned", { "mbus-wired": { baudrate: 300, start: 2, end: 250 } });
  await site.stop();
  expect(site.gateway.scanner.latest).toMatchObject({ state: "cancelled", ports: [{ progress: 0, problems: [] }] });
});

test("two meters that would get one name are told apart, also by later scans", async () => {
  await using site = await testGateway({ "mbus-wired": [A43, { ...A43, address: 2 }, { ...A43, address: 3 }] });
  site.segments["mbus-wired"].slaves[2].application.identity = {
    ...site.segments["mbus-wired"].slaves[2].application.identity,
    version: 2,
  };
  await site.api("DELETE /meters/ABB_20031764_3");
  // The third is now another meter than the one that was removed, and so does not get its serial.
  const names = ["ABB_20031764 1 1", "ABB_20031764_2 1 2", "ABB_20031764_4 1 3"];
  expect(listed(await scan(site.api, { "mbus-wired": { devices: [3, 2, 1] } }))).toEqual(names);
  expect(listed(await meters(site))).toEqual(names.slice(0, 2));
});

test("a rescan follows a registered meter to its new address", async () => {
  await using site = await testGateway({ "mbus-wired": [HEAT] });
  await site.api("POST /meters/SIM_60058930", { alias: "Heating" });
  site.segments["mbus-wired"].slaves[0].address = 7;
  await scan(site.api, { "mbus-wired": { devices: [7] } });
  expect(await meters(site)).toMatchObject([{ alias: "Heating", address: "7" }]);
  expect((await site.api("GET /meters/SIM_60058930/power")).status).toBe(200);
});

test("a meter found by secondary address is read by it", async () => {
  await using site = await emptyGateway({ "mbus-wired": [HEAT] });
  expect(listed(await scan(site.api, { "mbus-wired": { secondary: {} } }))).toEqual([
    "SIM_60058930 1 600589302D4D0104",
  ]);
  await site.api("PUT /meters", { serial: "SIM_60058930" });
  expect((await site.api("GET /meters/SIM_60058930/mbusinfo")).json.addressingmode).toBe(0xfd);
});

test("a meter's password comes from its scan or its registration, and is never shown", async () => {
  await using site = await emptyGateway({
    eqbus: [
      { ...A44, password: "12345678" },
      { ...B21, password: "other" },
    ],
  });
  const { api } = site;
  await scan(api, { eqbus: { devices: [17], client_address: 1, password: 12345678 } });
  await scan(api, { eqbus: { devices: [18] } });
  for (const serial of ["ABB01EM010014522", "ABB01EM010020871"]) await api("PUT /meters", { serial });
  expect((await api("GET /meters/ABB01EM010014522/power")).status).toBe(200);
  expect((await api("GET /meters/ABB01EM010020871/power")).status).toBe(403);
  await api("POST /meters/ABB01EM010020871", { client_address: 1, password: "other" });
  await site.restart();
  expect((await api("GET /meters/ABB01EM010020871/power")).status).toBe(200);
  expect((await api("GET /ext/meters/ABB01EM010020871/settings")).json).toEqual({
    client_address: 1,
    has_password: true,
  });
  await api("POST /meters/ABB01EM010020871", { client_address: null, password: null });
  expect((await api("GET /ext/meters/ABB01EM010020871/settings")).json).toEqual({});
});
