// Makes everything in dist/, or in the folder that is given.
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { VERSION } from "../src/core/version";
import { publicKeyText } from "../src/system/firmware/signed-image";
import { compile, ROOT } from "./compile";
import { licenceFile, thirdPartyLicences } from "./licences";
import { loadSigningKey, signedImage } from "./sign";

const folder = process.argv[2] ?? "dist";
const key = loadSigningKey(process.env.G13_SIGNING_KEY);
const publicKey = publicKeyText(key);
const checksums: string[] = [];

function publish(name: string, content: Buffer | string): void {
  writeFileSync(join(folder, name), content);
  checksums.push(`${Bun.SHA256.hash(content, "hex")}  ${name}\n`);
  console.log(join(folder, name));
}

mkdirSync(folder, { recursive: true });
for (const arch of ["arm64", "x64"] as const) {
  const name = `g13-linux-${arch}`;
  await compile(join(folder, name), { arch, publicKey });
  const program = readFileSync(join(folder, name));
  publish(name, program);
  publish(`${name}.img`, signedImage(program, { version: VERSION, platform: `linux-${arch}` }, key));
}
publish("signing-key.pub", `${publicKey}\n`);
publish("LICENSE", readFileSync(join(ROOT, "LICENSE")));
publish("THIRD-PARTY-LICENCES.txt", licenceFile(thirdPartyLicences(ROOT)));
publish("SHA256SUMS", checksums.join(""));
