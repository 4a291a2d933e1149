// Builds everything, and fetches Debian for the virtual boards.
import { generateKeyPairSync } from "node:crypto";
import { existsSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "../../build/compile";
import { publicKeyText } from "../../src/system/firmware/signed-image";
import { scratchFolder } from "../support/gateway";
import { BUILT, DEBIAN, DEBIAN_SCRIPT, DIST, RELEASE, RELEASED_PROGRAM, SIGNING_KEY } from "./prepared";

const bun = process.execPath;
const { privateKey } = generateKeyPairSync("ed25519");

async function fetchDebian() {
  if (existsSync(join(DEBIAN, "complete"))) return;
  rmSync(DEBIAN, { recursive: true, force: true });
  await Bun.$`bash ${DEBIAN_SCRIPT} ${DEBIAN}`;
}

/** With the release's own build code and dependencies. */
async function buildRelease() {
  const hasCommit = (await Bun.$`git cat-file -e ${RELEASE}`.cwd(ROOT).nothrow().quiet()).exitCode === 0;
  if (!hasCommit) return console.log(`Left out: the update from the release, since this clone lacks ${RELEASE}.`);
  using folder = scratchFolder();
  await Bun.$`git archive --output ${folder.path}/release.tar ${RELEASE}`.cwd(ROOT);
  await Bun.$`tar -xf release.tar && ${bun} install --frozen-lockfile --silent`.cwd(folder.path);
  const options = JSON.stringify({ arch: "arm64", publicKey: publicKeyText(privateKey) });
  const script = `await (await import("./build/compile")).compile(${JSON.stringify(RELEASED_PROGRAM)}, ${options})`;
  await Bun.$`${bun} -e ${script}`.cwd(folder.path);
}

async function build() {
  await Bun.$`${bun} build/build.ts ${DIST}`
    .cwd(ROOT)
    .env({ ...process.env, G13_SIGNING_KEY: SIGNING_KEY })
    .quiet();
  await Bun.$`sha256sum --check SHA256SUMS`.cwd(DIST).quiet();
  await buildRelease();
}

rmSync(BUILT, { recursive: true, force: true });
mkdirSync(BUILT, { recursive: true });
writeFileSync(SIGNING_KEY, privateKey.export({ type: "pkcs8", format: "pem" }));
await Promise.all([fetchDebian(), build()]);
