import { expect, setDefaultTimeout, test } from "bun:test";
import { AUDIT_CAPACITY } from "../../src/store/audit";
import { testGateway } from "../support/gateway";
import { B21 } from "../support/rigs";
import { virtualSite } from "../support/virtual-site";

setDefaultTimeout(60_000);

const SERIAL = `ABB01EM0${B21.id}`;

test("who changed what is kept without secrets, over a reset of the events and a restart", async () => {
  await using site = await testGateway({ eqbus: [B21] });
  const fitter = await site.addUser("fitter", { [SERIAL]: "Configure" });
  await site.api(
    `POST /meters/${SERIAL}/datetime`,
    { datetime: "2027-01-01T00:00:00" },
    { ...fitter, from: "127.0.0.7" },
  );
  await site.api("PUT /users", { name: "new", KEY: "not for the log" });
  await site.api(`POST /meters/${SERIAL}`, { alias: "Shop", password: "not for the log" });
  await site.api("POST /gateway/execute", { devices: [SERIAL], obis: "1.0.32.7.0.255" });
  await site.api("POST /login");
  await site.api("DELETE /gateway/events");
  await site.restart();
  const { json, text } = await site.api("GET /ext/audit");
  expect(json.entries.slice(0, 4)).toMatchObject([
    { user: "admin", action: "DELETE /gateway/events", detail: "" },
    { action: `POST /meters/${SERIAL}`, detail: '{"alias":"Shop","password":"***"}' },
    { action: "PUT /users", detail: '{"name":"new","key":"***"}' },
    {
      user: "fitter",
      client: "127.0.0.7",
      action: `POST /meters/${SERIAL}/datetime`,
      error: expect.stringContaining(SERIAL),
    },
  ]);
  expect(text).not.toMatch(/not for the log|correct horse/);
});

test("the audit log is bounded, and is read page by page", async () => {
  await using site = await virtualSite({ eqbus: [B21] });
  for (let count = 0; count < AUDIT_CAPACITY + 50; count++)
    site.gateway.audit.record({ user: "u", client: "c", action: "POST /x", body: { text: "x".repeat(5000) } });
  const page = async (before) => (await site.api(`GET /ext/audit?before=${before}`)).json;
  const [full, last] = [await page(200), await page(100)];
  expect([full.entries.length, full.has_more, last.entries.at(-1).id, last.has_more]).toEqual([100, true, 52, false]);
  expect(last.entries[0].detail.length).toBe(1001);
});

test("history, polling, metrics and the register map show a user only their own meters", async () => {
  const other = { ...B21, address: 19, id: "10000019" };
  await using site = await testGateway({ eqbus: [B21, other] }, { file: { polling: { electricity: 1 } } });
  const viewer = await site.addUser("viewer", { [SERIAL]: "View Only" });
  const [mine, foreign] = site.gateway.registry.all();
  while (!site.gateway.feed.latest(mine) || !site.gateway.feed.latest(foreign)) await Bun.sleep(50);
  const span = "from=2020-01-01&to=2099-01-01";
  const sees = async (auth) => {
    const replies = [
      "/metrics",
      "/ext/polling",
      "/ext/history",
      `/ext/history/billing?${span}`,
      `/ext/history/billing.csv?${span}`,
      "/ext/modbus/map.csv",
    ].map((path) => site.api(`GET ${path}`, undefined, auth));
    return (await Promise.all(replies))
      .map(({ text }) => [SERIAL, foreign.serial].filter((serial) => text.includes(serial)).length)
      .join("");
  };
  expect([await sees(viewer), await sees({})]).toEqual(["111111", "222222"]);
  for (const name of ["readings", "consumption"]) {
    const path = `GET /ext/history/${name}?from=2027-01-01&to=2027-01-01&period=day&meter=${foreign.serial}`;
    expect((await site.api(path, undefined, viewer)).status).toBe(404);
  }
  await site.api(`DELETE /meters/${foreign.serial}`);
  expect([await sees(viewer), await sees({})]).toEqual(["111111", "112221"]);
});
