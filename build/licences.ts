import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { EXCLUDED_PACKAGES } from "./herdsman";

export interface Licence {
  name: string;
  version: string;
  licence: string;
  text: string;
}

const BUN_LICENCE: Licence = {
  name: "Bun",
  version: Bun.version,
  licence: "MIT, with LGPL-2 and other parts",
  text: `The runtime is Bun, by Oven, under the MIT licence. It statically links JavaScriptCore and TinyCC, which are
under the LGPL, and other libraries. They are listed, with their licences and the way to relink, at
https://github.com/oven-sh/bun/blob/bun-v${Bun.version}/LICENSE.md
To use a Bun of your own, run "bun run build" with it in g13's source.`,
};

/** The folder of a package, looked for in each `node_modules` from `from` upwards. */
function findPackage(name: string, from: string): string | undefined {
  const folder = join(from, "node_modules", name);
  if (existsSync(folder)) return folder;
  const parent = dirname(from);
  return parent === from ? undefined : findPackage(name, parent);
}

/** The licences of Bun and of every package that the program depends on, at any depth. */
export function thirdPartyLicences(root: string): Licence[] {
  const folders = new Set([root]);
  const licences: Licence[] = [];
  // The loop also visits the folders that it adds.
  for (const folder of folders) {
    const manifest = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
    const { name, version, license: licence = "unstated", dependencies, peerDependencies = {} } = manifest;
    const peers = Object.keys(peerDependencies).filter((peer) => !manifest.peerDependenciesMeta?.[peer]?.optional);
    for (const needed of [...Object.keys(dependencies ?? {}), ...peers])
      if (!EXCLUDED_PACKAGES.includes(needed)) folders.add(findPackage(needed, folder) ?? root);
    const files = readdirSync(folder).filter((file) => /^(licen[cs]e|notice|copying)/i.test(file));
    const text = files.map((file) => readFileSync(join(folder, file), "utf8").trim()).join("\n\n");
    if (folder !== root) licences.push({ name, version, licence, text: text || "The package has no licence file." });
  }
  return [BUN_LICENCE, ...licences.sort((left, right) => left.name.localeCompare(right.name))];
}

export function licenceFile(licences: readonly Licence[]): string {
  const rule = "=".repeat(78);
  return licences
    .map(({ name, version, licence, text }) => `${rule}\n${name} ${version} (${licence})\n${rule}\n\n${text}\n`)
    .join("\n");
}
