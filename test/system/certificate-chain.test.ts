import { afterAll, beforeAll, expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { SILENT_LOG } from "../../src/core/log";
import { dataFiles } from "../../src/store/data-folder";
import { Certificates } from "../../src/system/tls/certificates";
import { scratchFolder } from "../support/gateway";

const folder = scratchFolder();
const pem = {};
let certificates;

/** Has openssl make the certificate `pem[name]`. */
async function issue(name, { subject = name, issuer, days = 30, hosts }) {
  const options = [
    ...["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-days", days, "-subj", `/CN=${subject}`],
    ...(issuer ? ["-CA", `${issuer}.pem`, "-CAkey", `${issuer}.key`] : []),
    ...(hosts ? ["-addext", `subjectAltName=${hosts}`] : []),
  ];
  await Bun.$`openssl req -x509 -keyout ${name}.key -out ${name}.pem ${options}`.cwd(folder.path).quiet();
  pem[name] = readFileSync(join(folder.path, `${name}.pem`), "utf8");
}

function install(chain, { keyOf = "leaf", host = "meters.example", now = Date.now() } = {}) {
  return certificates.install(readFileSync(join(folder.path, `${keyOf}.key`), "utf8") + chain, now, host);
}

beforeAll(async () => {
  await issue("root", {});
  await issue("intermediate", { issuer: "root", days: 2 });
  await issue("namesake", { subject: "intermediate", issuer: "root" });
  await issue("stranger", {});
  await issue("leaf", { issuer: "intermediate", hosts: "DNS:meters.example,DNS:*.site.example,IP:::1" });
  await issue("nameless", { subject: "meters.example" });
  const names = () => ["localhost", "127.0.0.1"];
  const files = dataFiles(folder.path);
  certificates = new Certificates({ files, names, commonName: "G13GW1", systemClock: Date.now, log: SILENT_LOG });
  await certificates.load();
});
afterAll(() => folder[Symbol.dispose]());

const wholeChain = () => pem.leaf + pem.intermediate + pem.root;

test("a whole chain gets no note, and is served in order and without repeats", async () => {
  expect(await install(`${pem.root}subject=CN = leaf\n${pem.leaf}${pem.intermediate}${pem.leaf}`)).toEqual([]);
  expect(certificates.identity.cert).toBe(wholeChain());
});

test.each([
  ["without its end", () => pem.leaf + pem.intermediate.slice(0, 300), "cut short"],
  ["cut within its END line", () => pem.leaf + pem.intermediate.slice(0, -10), "cut short"],
  ["without its beginning", () => pem.leaf + pem.intermediate.slice(100), "cut short"],
  ["cut short before a whole one", () => pem.leaf + pem.intermediate.slice(0, 300) + pem.root, "cut short"],
  ["with a line missing", () => pem.leaf + pem.intermediate.split("\n").toSpliced(3, 1).join("\n"), "unreadable"],
  ["with an ellipsis", () => pem.leaf + pem.intermediate.replace("\n", "\n..."), "not base64"],
])("a block %s is refused, and the served certificate stays", async (_, chain, reason) => {
  const before = certificates.identity;
  await expect(install(chain())).rejects.toThrow(reason);
  expect(certificates.identity).toBe(before);
});

test("a missing intermediate is named", async () => {
  expect(await install(pem.leaf)).toEqual([expect.stringContaining('lacks the certificate of "CN=intermediate"')]);
});

test("a certificate that is no part of the chain is named and left out", async () => {
  expect(await install(wholeChain() + pem.stranger)).toEqual([
    'the certificate of "CN=stranger" is no part of the chain, and was left out',
  ]);
  expect(certificates.identity.cert).toBe(wholeChain());
});

test("an intermediate with the right name and another key does not complete the chain", async () => {
  expect(await install(pem.leaf + pem.namesake)).toEqual([
    expect.stringContaining("no part of the chain"),
    expect.stringContaining("the chain lacks"),
  ]);
});

test("an expired intermediate is named", async () => {
  const notes = await install(wholeChain(), { now: Date.now() + 3 * 86_400_000 });
  expect(notes).toEqual([expect.stringContaining('the issuer "CN=intermediate" expired on')]);
});

test.each(["METERS.example", "cellar.site.example", "[::1]"])("the certificate is valid at %s", async (host) => {
  expect(await install(wholeChain(), { host })).toEqual([]);
});

test.each([
  ["other.example", "other.example"],
  ["127.0.0.1", "127.0.0.1"],
  ["", "localhost, 127.0.0.1"],
])("reached at %p, the gateway notes that the certificate is for another name", async (host, shown) => {
  const [note] = await install(wholeChain(), { host });
  expect(note).toStartWith("the certificate is for DNS:meters.example");
  expect(note).toEndWith(`clients will refuse it at ${shown}`);
});

test("a name in the subject alone does not count, since browsers ignore it", async () => {
  expect(await install(pem.nameless, { keyOf: "nameless" })).toEqual([expect.stringContaining("no subjectAltName")]);
});
