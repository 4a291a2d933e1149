import { expect, test } from "bun:test";
import { readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { DAY_MS } from "../../src/core/calendar";
import { dataFiles } from "../../src/store/data-folder";
import { Certificates } from "../../src/system/tls/certificates";
import { apiClient, eventually, scratchFolder, testGateway } from "../support/gateway";
import { VirtualTimers } from "../support/virtual-timers";

async function opensslPair(...options) {
  const names = "subjectAltName=IP:127.0.0.1,DNS:meters.example";
  const pem = await Bun.$`openssl req -x509 -keyout - -subj /CN=meters.example -addext ${names} -days 2 ${options}`
    .quiet()
    .text();
  const [key, certificate] = pem.split(/(?=-----BEGIN CERT)/);
  return { key, certificate };
}
const EC = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256"];

test("an admin's certificate is served at once and after a restart, until it is removed", async () => {
  await using site = await testGateway();
  const pair = await opensslPair("-nodes", "-newkey", "rsa:2048");
  const pasted = { certificate: (pair.certificate + pair.key).replaceAll("\n", " ") };
  expect((await site.api("PUT /ext/certificate", pasted)).status).toBe(200);
  const trusting = (...args) => apiClient(site.url, pair.certificate)(...args);
  const shown = await trusting("GET /ext/certificate");
  expect(shown.json).toMatchObject({ selfmade: false, names: ["127.0.0.1", "meters.example"] });
  expect([shown.text.includes("PRIVATE"), statSync(join(site.data, "tls-own.pem")).mode & 0o777]).toEqual([
    false,
    0o600,
  ]);
  await expect(site.api("GET /about")).rejects.toThrow();
  await site.restart();
  expect((await trusting("DELETE /ext/certificate")).status).toBe(200);
  expect((await site.api("GET /ext/certificate")).json.selfmade).toBe(true);
});

test("a certificate for another name than the one in the request is installed with a note", async () => {
  await using site = await testGateway();
  const pair = await opensslPair("-nodes", ...EC);
  const api = apiClient(site.url);
  const install = (host) => api("PUT /ext/certificate", pair, { headers: { Host: host } });
  expect((await install("meters.example:8443")).headers.link).toBe("/lasterror/0");
  const { status, headers } = await install("other.example");
  expect(status).toBe(200);
  expect((await api(`GET ${headers.link}`)).json.des).toEndWith("clients will refuse it at other.example");
});

test("a pair that would lock clients out is refused", async () => {
  await using site = await testGateway();
  const [good, other] = [await opensslPair("-nodes", ...EC), await opensslPair("-nodes", ...EC)];
  const refusal = async (body) => (await site.api("PUT /ext/certificate", body)).json.des;
  const cases = [
    [{ ...good, key: other.key }, "do not belong together"],
    [{ certificate: good.certificate }, "no private key"],
    [{ ...good, certificate: "hello" }, "no certificate"],
    [{ ...good, certificate: good.certificate.replace("MI", "AA") }, "a certificate is unreadable"],
    [await opensslPair("-passout", "pass:secret", ...EC), "has a passphrase"],
    [await opensslPair("-nodes", "-newkey", "rsa:1024"), "at least 2048 bits"],
    [await opensslPair("-nodes", ...EC, "-addext", "extendedKeyUsage=clientAuth"), "not issued for a server"],
  ];
  for (const [body, expected] of cases) expect(await refusal(body)).toContain(expected);
  await site.api("POST /gateway/datetime", { datetime: "2090-01-01T00:00" });
  expect(await refusal(good)).toContain("expired on");
});

test("the self-made one follows the addresses and is renewed in time, and a pair put in its place is left alone", async () => {
  using folder = scratchFolder();
  const [files, timers] = [dataFiles(folder.path), new VirtualTimers()];
  let [names, now] = [["192.0.2.1", "my_board", "::1", "bräda"], Date.now()];
  const parts = { files, timers, commonName: "G13GW1", names: () => names, systemClock: () => now, log: console.error };
  const certificates = new Certificates(parts);
  await certificates.load();
  const first = certificates.identity;
  await certificates.load();
  expect(certificates.identity).toBe(first);
  certificates.watch();
  names = ["192.0.2.2"];
  await timers.advance(6000);
  await eventually(() => expect(certificates.certificate.checkIP("192.0.2.2")).toBe("192.0.2.2"));
  now = +certificates.certificate.validToDate - 20 * DAY_MS;
  await timers.advance(6000);
  await eventually(() => expect(certificates.certificate.validToDate - now).toBeGreaterThan(3000 * DAY_MS));
  expect([certificates.identity.key, readFileSync(files.tlsCertificate, "utf8")]).toEqual([
    first.key,
    certificates.identity.cert,
  ]);

  const placed = await opensslPair("-nodes", ...EC);
  writeFileSync(files.tlsKey, placed.key);
  writeFileSync(files.tlsCertificate, placed.certificate);
  await certificates.load();
  expect(certificates.identity.cert).toBe(placed.certificate);
});
