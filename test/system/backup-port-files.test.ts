// The files of drivers that the backup knows nothing of.
import { afterAll, beforeAll, expect, test } from "bun:test";
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { Encrypter } from "age-encryption";
import { eventually, testGateway } from "../support/gateway";

const PASSPHRASE = "every port's own files";
let site;

const at = (name) => join(site.data, name);
const backUp = () => site.api("POST /ext/backup", { passphrase: PASSPHRASE });
const restore = (file) => site.api("PUT /ext/backup", file, { headers: { "X-Passphrase": PASSPHRASE } });

function write(name, content = name) {
  mkdirSync(dirname(at(name)), { recursive: true });
  writeFileSync(at(name), content);
}

/** The answer to a backup of empty files with these names, made without our own writer. */
async function refusalOf(names) {
  const encrypter = new Encrypter();
  encrypter.setPassphrase(PASSPHRASE);
  encrypter.setScryptWorkFactor(2);
  const list = JSON.stringify({ format: 1, files: names.map((name) => ({ name, size: 0 })) });
  const { status, json } = await restore(Buffer.from(await encrypter.encrypt(Bun.gzipSync(`${list}\n`))));
  return `${status} ${json.des}`;
}

beforeAll(async () => {
  site = await testGateway();
});
afterAll(() => site[Symbol.asyncDispose]());

test("a restore brings back every port's files, for the owner alone, and removes those made since", async () => {
  const manyPorts = Array.from(
    { length: 250 },
    (_, index) => `g13-ports/${String(index).padStart(32, "p")}/state.json`,
  );
  const kept = [...manyPorts, "g13-ports/roof/keys/2026-01.bin", "g13-zigbee/anything.db"];
  const leftOut = ["g13-ports/roof/state.json.new", "g13-ports/roof/my notes.txt", "g13-ports/of-no-port"];
  for (const name of [...kept, ...leftOut]) write(name);
  write("g13-ports/roof/empty", "");
  const { bytes } = await backUp();
  expect(site.log.filter((line) => line.includes("leaves out")).map((line) => line.split('"')[1])).toEqual([
    "g13-ports/of-no-port",
    "g13-ports/roof/my notes.txt",
  ]);
  for (const name of kept) write(name, "changed");
  write("g13-ports/later/state.json");

  const before = site.gateway;
  expect((await restore(bytes)).status).toBe(200);
  await eventually(() => expect(site.gateway === before).toBe(false));
  expect(kept.map((name) => readFileSync(at(name), "utf8"))).toEqual(kept);
  expect(readFileSync(at("g13-ports/roof/empty"), "utf8")).toBe("");
  expect([...leftOut, "g13-ports/later"].filter((name) => existsSync(at(name)))).toEqual([]);
  const modeOf = (name) => statSync(at(name)).mode & 0o777;
  expect(["g13-ports/roof", "g13-ports/roof/keys/2026-01.bin"].map(modeOf)).toEqual([0o700, 0o600]);
});

test.each([
  "g13-ports/roof/../../../outside",
  "g13-ports/../g13.sqlite",
  "g13-ports/roof/./file",
  "g13-ports//file",
  "g13-ports/roof/",
  "g13-ports/roof",
  "g13-ports",
  "g13-zigbee",
  "g13-zigbee/..",
  "/g13-ports/roof/file",
  "g13-ports-other/roof/file",
  "g13-ports/roof/.hidden",
  "g13-ports/roof/a\\b",
  "g13-ports/roof/a\0b",
  "g13-ports/roof/file\n",
  `g13-ports/roof/${"x".repeat(101)}`,
  `g13-ports/roof/${"x/".repeat(92)}xx`,
])("a backup with the name %j is refused", async (name) => {
  const before = readdirSync(site.data).sort();
  expect(await refusalOf([name])).toBe("400 the backup holds a file that this g13 does not know");
  expect(readdirSync(site.data).sort()).toEqual(before);
});

test("the longest names pass, so that such a backup fails only for its missing database", async () => {
  const longest = [`g13-ports/roof/${"x".repeat(100)}`, `g13-ports/roof/${"x/".repeat(92)}x`];
  expect(await refusalOf(longest)).toStartWith("400 the backup cannot be used");
});

test.each([
  [["g13-ports/roof/a", "g13-ports/roof/a"]],
  [["g13-ports/roof/a", "g13-ports/roof/a/b"]],
  [["g13-ports/roof/a/b", "g13-ports/roof/a"]],
])("a backup in which %j collide is refused", async (names) => {
  expect(await refusalOf(names)).toBe("400 the backup's list has g13-ports/roof/a twice");
});

test("a list of 4,000 of the longest names is read, and a longer one is refused", async () => {
  const names = (count) =>
    Array.from({ length: count }, (_, index) => `g13-ports/${"p".repeat(89)}/${String(index).padStart(100, "0")}`);
  // The twin shows that the list was read to its end, without 4,000 files being written.
  expect(await refusalOf([...names(3999), names(1)[0]])).toEndWith("twice");
  expect(await refusalOf(names(4001))).toBe("400 a backup may hold 4000 files at most");
  expect(await refusalOf(names(20_000))).toStartWith("400 the backup's list is too long");
});

test("no backup is made of more files than a restore would take", async () => {
  for (let index = 0; index < 4000; index++) write(`g13-ports/crowded/${index}`);
  const { json } = await backUp();
  rmSync(at("g13-ports/crowded"), { recursive: true });
  expect(json.des).toStartWith("a backup may hold 4000 files at most, and there are 4");
});
