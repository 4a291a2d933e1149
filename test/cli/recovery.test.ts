import { expect, test } from "bun:test";
import { readdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { orderFactoryReset } from "../../src/store/data-folder";
import { g13 } from "../support/cli";
import { scratchFolder, testGateway } from "../support/gateway";

const status = async (site, auth) => (await site.api("GET /about", undefined, { auth })).status;

test("reset-password takes effect on a running gateway", async () => {
  await using site = await testGateway();
  const { stdout } = await g13(["reset-password", "--data", site.data]);
  const [, password] = /is now (\w+)/.exec(stdout);
  expect([await status(site), await status(site, `admin:${password}`)]).toEqual([401, 403]);
  expect((await g13(["reset-password", "--data", site.data, "bob"])).stderr).toContain("no user bob; there are: admin");
});

test("factory-reset asks first, works on a corrupt database, and erases only the gateway's files", async () => {
  await using site = await testGateway();
  await site.api("POST /firmware", "image");
  const reset = (...more) => g13(["factory-reset", "--data", site.data, ...more]);
  expect((await reset("--yes")).stderr).toContain("stop it first");
  await site.stop();
  for (const name of ["g13.sqlite", "notes.txt"]) writeFileSync(join(site.data, name), "some text");
  expect([(await reset()).stderr, readdirSync(site.data)]).toEqual([
    expect.stringContaining("--yes"),
    expect.arrayContaining(["firmware.img"]),
  ]);
  expect([(await reset("--yes")).status, readdirSync(site.data).sort()]).toEqual([0, ["lock", "notes.txt"]]);
  await site.restart();
  expect(await status(site, "admin:admin")).toBe(403);
});

test("a factory reset that a power cut interrupted is finished at the next start", async () => {
  await using site = await testGateway();
  await site.stop();
  orderFactoryReset(site.data);
  rmSync(join(site.data, "tls-key.pem"));
  await site.restart();
  expect([await status(site), await status(site, "admin:admin")]).toEqual([401, 403]);
  expect(readdirSync(site.data)).not.toContain("factory-reset-pending");
});

test("neither makes a gateway out of a folder that has none", async () => {
  using folder = scratchFolder();
  for (const command of [["reset-password"], ["factory-reset", "--yes"]])
    expect((await g13([...command, "--data", folder.path])).stderr).toContain("holds no gateway's data");
  expect(readdirSync(folder.path)).toEqual([]);
});
