import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { LEFT_OUT } from "./herdsman";

export interface Licence {
  name: string;
  version: string;
  licence: string;
  text: string;
}

const RUNTIME: Licence = {
  name: "Bun",
  version: Bun.version,
  licence: "MIT, with LGPL-2 and other parts",
  text: `The runtime is Bun, by Oven, under the MIT licence. It statically links JavaScriptCore and TinyCC, which are
under the LGPL, and other libraries. They are listed, with their licences and the way to relink, at
https://github.com/oven-sh/bun/blob/bun-v${Bun.version}/LICENSE.md
To use a Bun of your own, run "bun run build" with it in g13's source.`,
};

function folderOf(name: string, from: string): string | undefined {
  const folder = join(from, "node_modules", name);
  return existsSync(folder) ? folder : dirname(from) === from ? undefined : folderOf(name, dirname(from));
}

/** Of the runtime, and of every package that the program depends on, at any depth. */
export function thirdPartyLicences(root: string): Licence[] {
  const folders = new Set([root]);
  const licences: Licence[] = [];
  for (const folder of folders) {
    const manifest = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
    const { name, version, license: licence = "unstated", dependencies, peerDependencies = {} } = manifest;
    const peers = Object.keys(peerDependencies).filter((peer) => !manifest.peerDependenciesMeta?.[peer]?.optional);
    for (const needed of [...Object.keys(dependencies ?? {}), ...peers])
      if (!LEFT_OUT.includes(needed)) folders.add(folderOf(needed, folder) ?? root);
    const files = readdirSync(folder).filter((file) => /^(licen[cs]e|notice|copying)/i.test(file));
    const text = files.map((file) => readFileSync(join(folder, file), "utf8").trim()).join("\n\n");
    if (folder !== root) licences.push({ name, version, licence, text: text || "The package has no licence file." });
  }
  return [RUNTIME, ...licences.sort((left, right) => left.name.localeCompare(right.name))];
}

export function licenceFile(licences: readonly Licence[]): string {
  const rule = "=".repeat(78);
  return licences
    .map(({ name, version, licence, text }) => `${rule}\n${name} ${version} (${licence})\n${rule}\n\n${text}\n`)
    .join("\n");
}
