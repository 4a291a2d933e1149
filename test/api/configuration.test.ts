import { expect, setDefaultTimeout, test } from "bun:test";
import { MAX_OPEN_REQUESTS } from "../../src/api/open-requests";
import { eventually, NO_CACHE, testGateway } from "../support/gateway";
import { B21 } from "../support/rigs";

setDefaultTimeout(60_000);

const eventIds = async ({ api }) => (await api("GET /gateway/events")).json.events.map(({ id }) => id);

test("what GET /configuration gives can be posted back, and a change reaches the running bus", async () => {
  await using site = await testGateway({ eqbus: [B21] }, { onPty: true });
  const { api } = site;
  const before = (await api("GET /configuration")).json;
  for (const [name, values] of Object.entries(before))
    expect((await api(`POST /configuration/${name}`, values)).status).toBe(200);
  expect((await api("GET /configuration")).json).toEqual(before);
  expect(before.ip.mac).toMatch(/^\d+(\.\d+){5}$/);
  site.segments.eqbus.slaves[0].baudRate = 115200;
  const status = async () => (await api("GET /meters/ABB01EM010020871/status", undefined, NO_CACHE)).status;
  expect(await status()).toBe(500);
  await api("POST /configuration/eqbus", { baudrate: "115200" });
  expect(await status()).toBe(200);
  await site.restart();
  expect(await status()).toBe(200);
});

test("between the config file and the API, the later change wins", async () => {
  const file = { "mbus-ir": { ack: 300, response_timeout: 1000 } };
  await using site = await testGateway({}, { file });
  await site.api("POST /configuration/mbus-ir", { ack: 400, response_timeout: 2000 });
  file["mbus-ir"].ack = 500;
  await site.restart();
  expect((await site.api("GET /configuration")).json["mbus-ir"]).toMatchObject({ ack: 500, response_timeout: 2000 });
});

test("bad settings are refused by name", async () => {
  await using site = await testGateway();
  const cases = [
    ["eqbus", { baudrate: 4801 }, "baudrate must be one of"],
    ["eqbus", {}, "baudrate or interoctettimeout is missing"],
    ["mbus-wired", { ack: 199 }, "ack must be 0 (automatic) or from 200 to 2000"],
    ["ip", { ip: "192.168.1.256" }, "ip must be an IPv4 address"],
    ["ip", { pdns: "1.1.1.1; reboot" }, "pdns must be an IPv4 address"],
    ["ip", { subnet: "255.0.255.0" }, "subnet 255.0.255.0 is not a netmask"],
    ["ip", { ip: "192.168.1.255" }, "ip 192.168.1.255 is not an address that a host can have"],
    ["ip", { ip: "10.0.0.5" }, "gateway 192.168.1.1 is not another host in the subnet of 10.0.0.5"],
    ["ip", { dns: true }, "dns can be true only together with dhcp"],
  ];
  for (const [name, body, message] of cases) {
    const { status, json } = await site.api(`POST /configuration/${name}`, body);
    expect(`${status} ${json.des}`).toStartWith(`400 ${message}`);
  }
  for (const datetime of ["2026-02-30T10:00:00", "2026-05-09", "1999-01-01T00:00:00", "2026-05-09T10:00:00+1"]) {
    expect((await site.api("POST /gateway/datetime", { datetime })).status).toBe(400);
  }
});

test("IP settings are applied after the reply, and taken back if that fails", async () => {
  const applied = [];
  const apply = async ({ ip }) => {
    applied.push(ip);
    if (ip.endsWith(".99")) throw new Error("no");
  };
  await using site = await testGateway({}, { board: { network: { apply } } });
  expect(applied.splice(0)).toEqual(["192.168.1.12"]);
  await site.api("POST /configuration/ip", { ip: "192.168.1.50" });
  expect(applied).toEqual([]);
  await site.api("POST /configuration/ip", { ip: "192.168.1.99" });
  await eventually(() => expect(applied).toEqual(["192.168.1.50", "192.168.1.99", "192.168.1.50"]));
  expect([(await site.api("GET /configuration")).json.ip.ip, (await eventIds(site))[0]]).toEqual(["192.168.1.50", 13]);

  // A restart before the settings have been tried must not make them final.
  await site.api("POST /configuration/ip", { ip: "192.168.1.99" });
  applied.length = 0;
  await site.restart();
  await eventually(() => expect(applied).toEqual(["192.168.1.50", "192.168.1.99", "192.168.1.50"]));
});

test("without a board, the clock is an offset that survives a reboot of the services", async () => {
  await using site = await testGateway({ eqbus: [B21] }, { onPty: true });
  await site.api("POST /gateway/datetime", { datetime: "2031-03-04T05:06:00" });
  expect(new Date().getFullYear()).not.toBe(2031);
  await site.api("POST /gateway/reboot");
  await eventually(async () => expect((await eventIds(site)).slice(0, 5)).toEqual([11, 0, 1, 10, 2]));
  expect((await site.api("GET /gateway/datetime")).json).toEqual({
    datetime: expect.stringMatching(/^2031-03-04T05:06/),
    status: "set",
  });
  expect((await site.api("GET /gateway/events")).json.events[0].timestamp).toStartWith("2031");
  expect((await site.api("GET /meters/ABB01EM010020871/power")).status).toBe(200);
});

test("past the limit of open requests, more are refused and an event says so", async () => {
  const { promise, resolve } = Promise.withResolvers();
  let waiting = 0;
  const setClock = () => {
    waiting++;
    return promise;
  };
  await using site = await testGateway({}, { board: { setClock } });
  const held = Array.from({ length: MAX_OPEN_REQUESTS }, () =>
    site.api("POST /gateway/datetime", { datetime: "2030-01-01T00:00" }),
  );
  await eventually(() => expect(waiting).toBe(MAX_OPEN_REQUESTS));
  expect([(await site.api("GET /about")).status, (await site.api("GET /about")).status]).toEqual([503, 503]);
  resolve();
  await Promise.all(held);
  expect((await eventIds(site)).filter((id) => id === 8)).toEqual([8]);
});
