// The shared libraries that the program needs in an image that has nothing else.
import { existsSync, readFileSync, rmSync, statSync } from "node:fs";
import { basename, join } from "node:path";
import { DAY_MS } from "../../src/core/calendar";
import { CACHE } from "../compile";
import type { Contents, Tree } from "./tree";

/** What Bun and the serial addon link against. */
const LIBRARIES = ["libc.so.6", "libm.so.6", "libdl.so.2", "libpthread.so.0", "libgcc_s.so.1", "libstdc++.so.6"];
const PLACES = {
  arm64: { folder: "/lib/aarch64-linux-gnu", loader: "/lib/ld-linux-aarch64.so.1" },
  amd64: { folder: "/lib/x86_64-linux-gnu", loader: "/lib64/ld-linux-x86-64.so.2" },
};
/** The libraries are fetched again after this long, for their security updates. */
const MAX_AGE_MS = DAY_MS;

async function fetched(architecture: string): Promise<string> {
  const folder = join(CACHE, `libraries-${architecture}`);
  const list = join(folder, "packages");
  if (existsSync(list) && Date.now() - statSync(list).mtimeMs < MAX_AGE_MS) return folder;
  rmSync(folder, { recursive: true, force: true });
  await Bun.$`bash ${join(import.meta.dir, "fetch-libraries.sh")} ${architecture} ${folder}`.quiet();
  return folder;
}

/** Adds the libraries and the loader, with their licences and the list of the packages that they are from. */
export async function addLibraries(tree: Tree, architecture: Contents["architecture"]): Promise<void> {
  const cache = await fetched(architecture);
  const root = join(cache, "root");
  const { folder, loader } = PLACES[architecture];
  const read = (name: string) => {
    const path = [folder, `/usr${folder}`].map((each) => join(root, each, name)).find(existsSync);
    if (!path) throw new Error(`the packages in ${cache} have no ${name}`);
    return readFileSync(path);
  };
  for (const name of LIBRARIES) tree.put(join(folder, name), read(name));
  tree.put(loader, read(basename(loader)), 0o755);
  for (const path of new Bun.Glob("usr/share/doc/*/copyright").scanSync(root))
    tree.put(`/${path}`, readFileSync(join(root, path)));
  tree.put("/usr/share/doc/g13/system-packages", readFileSync(join(cache, "packages")));
}
