import { expect, test } from "bun:test";
import { existsSync } from "node:fs";
import { request } from "node:https";
import { join } from "node:path";
import { ADMIN, eventually, firstLogin, testGateway } from "../support/gateway";
import { resetButton } from "../support/reset-button";
import { B21 } from "../support/rigs";

const PASSPHRASE = "a long enough passphrase";
const headers = { "X-Passphrase": encodeURIComponent(PASSPHRASE) };

test("while a restore is being uploaded, a backup and another restore are refused and do not disturb it", async () => {
  await using site = await testGateway();
  const { bytes } = await site.api("POST /ext/backup", { passphrase: PASSPHRASE });
  const upload = request(`${site.url}/ext/backup`, { method: "PUT", auth: ADMIN, headers, rejectUnauthorized: false });
  const status = new Promise((resolve) =>
    upload.on("response", (reply) => resolve(reply.statusCode)).on("error", resolve),
  );
  try {
    upload.write(bytes.subarray(0, 1000));
    await eventually(() => expect(existsSync(join(site.data, "g13-scratch"))).toBe(true));
    expect((await site.api("POST /ext/backup", { passphrase: PASSPHRASE })).status).toBe(409);
    expect((await site.api("PUT /ext/backup", bytes, { headers })).status).toBe(409);
  } finally {
    upload.end(bytes.subarray(1000));
  }
  expect(await status).toBe(200);
});

test("a restore that fails frees the lock", async () => {
  await using site = await testGateway();
  expect((await site.api("PUT /ext/backup", Buffer.from("no backup"), { headers })).status).toBe(400);
  expect((await site.api("POST /ext/backup", { passphrase: PASSPHRASE })).status).toBe(200);
});

test("while a meter gets its firmware, a backup and a restore are refused, and the transfer goes on", async () => {
  await using site = await testGateway({ eqbus: [B21] });
  const { bytes } = await site.api("POST /ext/backup", { passphrase: PASSPHRASE });
  await site.api("POST /firmware", Buffer.alloc(300_000, 1));
  await site.api("PUT /meterfirmware", { meters: ["ABB01EM010020871"] });
  const refusals = [
    await site.api("PUT /ext/backup", bytes, { headers }),
    await site.api("POST /ext/backup", { passphrase: PASSPHRASE }),
  ];
  expect(refusals.map(({ status, json }) => [status, json.des])).toEqual([
    [409, "a meter firmware update is in progress"],
    [409, "a meter firmware update is in progress"],
  ]);
  await site.gateway.meterUpdates.finished;
  expect((await site.api("GET /meters/firmwareupdatestatus")).json.devices).toMatchObject([{ status: "success" }]);
  expect((await site.api("POST /ext/backup", { passphrase: PASSPHRASE })).status).toBe(200);
});

test("a restore keeps the lock until the services have restarted, and no longer", async () => {
  await using site = await testGateway();
  const { bytes } = await site.api("POST /ext/backup", { passphrase: PASSPHRASE });
  const before = site.gateway;
  await site.api("PUT /ext/backup", bytes, { headers });
  expect(() => before.image.store([Buffer.from("image")])).toThrow("a restore is in progress");
  await eventually(() => expect(site.gateway).not.toBe(before));
  expect((await site.api("POST /firmware", "image")).status).toBe(200);
});

test("a job keeps the lock over a restart of the services, and a factory reset waits for it", async () => {
  const reset = resetButton();
  await using site = await testGateway({}, { board: { buttons: { reset } } });
  const job = Promise.withResolvers();
  const before = site.gateway;
  void before.maintenance.run("a backup", () => job.promise);
  await reset.hold(1000);
  await eventually(() => expect(site.gateway).not.toBe(before));
  expect((await site.api("POST /firmware", "image")).json.des).toBe("a backup is in progress");

  await reset.hold(11_000);
  await eventually(() => expect(site.log.join()).toContain("the factory reset waits until a backup has ended"));
  expect((await site.api("GET /about")).status).toBe(200);
  job.resolve();
  await eventually(async () => expect((await site.api("GET /about")).status).toBe(401));
  await firstLogin(site.api);
  expect((await site.api("POST /firmware", "image")).status).toBe(200);
});
