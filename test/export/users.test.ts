import { describe, expect, test } from "bun:test";
import { freePort, testGateway } from "../support/gateway";

describe.each([
  ["/ext/mqtt", () => ({ url: `mqtt://127.0.0.1:${freePort()}` })],
  ["/ext/modbus", () => ({ port: freePort(), allow: ["127.0.0.1"] })],
])("the user of %s", (path, settings) => {
  async function siteWithExport() {
    const site = await testGateway();
    await site.addUser("fleet");
    await site.api(`POST ${path}`, { ...settings(), enabled: true, user: "fleet" });
    return site;
  }

  test("can be deleted only while it is off, and a new user of that name does not get it", async () => {
    await using site = await siteWithExport();
    const refusal = await site.api("DELETE /users/fleet");
    expect([refusal.status, refusal.json.des]).toEqual([409, expect.stringContaining("serves the meters of fleet")]);
    await site.api(`POST ${path}`, { enabled: false });
    expect((await site.api("DELETE /users/fleet")).status).toBe(200);
    await site.addUser("fleet");
    expect((await site.api(`GET ${path}`)).json.user).toBe("");
    expect((await site.api(`POST ${path}`, { enabled: false })).status).toBe(200);
  });

  test("that an older version deleted shows as a problem, and the export can be turned off", async () => {
    await using site = await siteWithExport();
    site.gateway.users.remove("fleet");
    await site.restart();
    expect((await site.api(`GET ${path}`)).json.problem).toContain("its user has been deleted");
    expect((await site.api(`POST ${path}`, { enabled: true })).json.des).toContain("user is missing");
    expect((await site.api(`POST ${path}`, { enabled: false })).status).toBe(200);
  });
});
