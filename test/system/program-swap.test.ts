import { Database } from "bun:sqlite";
import { expect, test } from "bun:test";
import { generateKeyPairSync } from "node:crypto";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { signedImage } from "../../build/sign";
import { createLog } from "../../src/core/log";
import { PLATFORM, VERSION } from "../../src/core/version";
import { dataFiles } from "../../src/store/data-folder";
import { openDatabase } from "../../src/store/database";
import { ProgramSwap } from "../../src/system/firmware/program-swap";
import { publicKeyText } from "../../src/system/firmware/signed-image";
import { FROM_SOURCE } from "../support/cli";
import { scratchFolder } from "../support/gateway";

const [owner, stranger] = [0, 1].map(() => generateKeyPairSync("ed25519").privateKey);
const image = (script = "exit 0", about = {}, key = owner) =>
  signedImage(Buffer.from(`#!/bin/sh\n${script}\n`), { version: VERSION, platform: PLATFORM, ...about }, key);

function rig() {
  const folder = scratchFolder();
  const [program, files, log] = [join(folder.path, "g13"), dataFiles(folder.path), []];
  writeFileSync(program, "the old program");
  openDatabase(files.database).close();
  const swap = new ProgramSwap(
    program,
    files,
    createLog((line) => log.push(line)),
  );
  const stage = (bytes, allowsDowngrade = false) => {
    writeFileSync(files.image, bytes);
    return swap.stage(files.image, { publicKey: publicKeyText(owner), allowsDowngrade });
  };
  const update = async (script, limitMs = 30_000) => {
    await stage(image(script));
    await swap.tryCandidate(["serve", "--data", folder.path], new AbortController().signal, { limitMs, holdMs: 300 });
    return [swap.settle(), swap.settle()];
  };
  const leftovers = () => readdirSync(folder.path).filter((name) => /candidate|before-update/.test(name));
  return { ...folder, program, files, log, stage, update, leftovers };
}

test.each([
  ["unsigned", Buffer.from("\x7fELF and so on"), "not a signed gateway image"],
  ["signed by another", image("", {}, stranger), "signature is not by this gateway's firmware key"],
  ["altered", Buffer.from(image().toString("latin1").replace("exit 0", "exit 1"), "latin1"), "was altered"],
  ["cut short", image().subarray(0, -1), "is cut short: its program has 16 bytes of 17"],
  ["cut in its header", image().subarray(0, 70), "cut short or damaged in its header"],
  ["too long", Buffer.concat([image(), Buffer.of(0)]), "is too long"],
  ["for another machine", image("", { platform: "linux-riscv64" }), "is for linux-riscv64"],
  ["older", image("", { version: "0.0.9" }), "set firmware.allow_downgrade"],
])("an image that is %s is refused", async (_what, bytes, message) => {
  using gateway = rig();
  await expect(gateway.stage(bytes)).rejects.toMatchObject({
    code: "invalid",
    message: expect.stringContaining(message),
  });
  expect(gateway.leftovers()).toEqual([]);
});

test("no flipped bit goes unnoticed, and a downgrade may be allowed", async () => {
  using gateway = rig();
  const good = image("", { version: "0.0.9" });
  await fc.assert(
    fc.asyncProperty(fc.nat(8 * good.length - 1), async (bit) => {
      const spoiled = Buffer.from(good);
      spoiled[bit >> 3] ^= 1 << (bit & 7);
      await expect(gateway.stage(spoiled, true)).rejects.toMatchObject({ code: "invalid" });
    }),
  );
  await gateway.stage(good, true);
  expect(gateway.leftovers()).toEqual(["g13.candidate"]);
});

test("a version that passes its trial takes the program's place", async () => {
  using gateway = rig();
  expect(await gateway.update(`exec ${FROM_SOURCE.join(" ")} "$@"`)).toEqual(["gatewayUpdateComplete", undefined]);
  expect([readFileSync(gateway.program, "utf8").slice(0, 9), gateway.log, gateway.leftovers()]).toEqual([
    "#!/bin/sh",
    [],
    [],
  ]);
});

test.each([
  ["exits", "exit 3", "it ended with status 3"],
  ["hangs", "exec sleep 60", "it was not done in 1 s"],
  ["only says that it is up", "echo https://127.0.0.1:1; exec sleep 60", "it does not answer"],
])("a version that %s is rolled back with its database", async (_what, script, reason) => {
  using gateway = rig();
  const spoil = `echo spoiled | tee "$3/g13.sqlite" >"$3/g13.sqlite-wal"`;
  expect(await gateway.update(`${spoil}; ${script}`, 1000)).toEqual(["gatewayUpdateFailed", undefined]);
  using database = new Database(gateway.files.database);
  expect(database.query("SELECT count(*) AS count FROM users").get()).toEqual({ count: 0 });
  expect([readFileSync(gateway.program, "utf8"), gateway.log, gateway.leftovers()]).toEqual([
    "the old program",
    [expect.stringContaining(reason)],
    [],
  ]);
});
