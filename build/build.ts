// Makes everything in dist/, or in the folder that is given.
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { messageOf } from "../src/core/errors";
import { VERSION } from "../src/core/version";
import { publicKeyText } from "../src/system/firmware/signed-image";
import { compile, ROOT } from "./compile";
import { licenceFile, thirdPartyLicences } from "./licences";
import { makeDeb } from "./packages/deb";
import { makeImage } from "./packages/image";
import type { Contents } from "./packages/tree";
import { loadSigningKey, signedImage } from "./sign";

const DEBIAN_NAMES = { arm64: "arm64", x64: "amd64" } as const;

const folder = process.argv[2] ?? "dist";
const key = loadSigningKey(process.env.G13_SIGNING_KEY);
const publicKey = publicKeyText(key);
const licences = {
  licence: readFileSync(join(ROOT, "LICENSE"), "utf8"),
  thirdPartyLicences: licenceFile(thirdPartyLicences(ROOT)),
};
const checksums: string[] = [];

function list(name: string): void {
  checksums.push(`${Bun.SHA256.hash(readFileSync(join(folder, name)), "hex")}  ${name}\n`);
  console.log(join(folder, name));
}

function publish(name: string, content: Buffer | string): void {
  writeFileSync(join(folder, name), content);
  list(name);
}

/** The packages need Debian's tools. A machine that lacks them still builds the rest, and says what is left out. */
async function publishPackage(name: string, tools: string[], make: (path: string) => Promise<void>): Promise<void> {
  const missing = tools.find((tool) => !Bun.which(tool));
  if (missing) return console.warn(`${name} is left out, since this machine has no ${missing}`);
  try {
    await make(join(folder, name));
    list(name);
  } catch (error) {
    console.error(`${name} failed: ${error instanceof Bun.$.ShellError ? error.stderr : messageOf(error)}`);
    process.exitCode = 1;
  }
}

mkdirSync(folder, { recursive: true });
for (const arch of ["arm64", "x64"] as const) {
  const name = `g13-linux-${arch}`;
  await compile(join(folder, name), { arch, publicKey });
  list(name);
  const program = readFileSync(join(folder, name));
  publish(`${name}.img`, signedImage(program, { version: VERSION, platform: `linux-${arch}` }, key));
  const architecture = DEBIAN_NAMES[arch];
  const contents: Contents = { architecture, program, ...licences };
  await Promise.all([
    publishPackage(`g13_${VERSION}_${architecture}.deb`, ["dpkg-deb"], (path) => makeDeb(path, contents)),
    publishPackage(`g13-${VERSION}-${architecture}.oci.tar`, ["apt-get", "dpkg-deb"], (path) =>
      makeImage(path, contents),
    ),
  ]);
}
publish("compose.yaml", readFileSync(join(ROOT, "build/packages/compose.yaml"), "utf8").replaceAll("VERSION", VERSION));
publish("signing-key.pub", `${publicKey}\n`);
publish("LICENSE", licences.licence);
publish("THIRD-PARTY-LICENCES.txt", licences.thirdPartyLicences);
publish("SHA256SUMS", checksums.join(""));
