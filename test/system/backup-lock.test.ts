import { expect, test } from "bun:test";
import { existsSync } from "node:fs";
import { request } from "node:https";
import { join } from "node:path";
import { ADMIN, eventually, testGateway } from "../support/gateway";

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
