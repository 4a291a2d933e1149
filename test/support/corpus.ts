import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { parseHex } from "../../src/core/bytes";

export const ROOT = resolve(import.meta.dir, "../..");
/** The maintainers' folder of files that are not ours to publish. A fork does not have it. */
export const SHARED = resolve(ROOT, "../shared");
export const CORPUS = resolve(ROOT, process.env.G13_CORPUS || join(SHARED, "corpus"));
export const hasCorpus = existsSync(join(CORPUS, "mbus"));

export const corpusText = (path) => readFileSync(join(CORPUS, path), "utf8");
export const corpusBytes = (path) => parseHex(corpusText(path));
export const corpusLines = (path) =>
  corpusText(path)
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));

export function corpusFiles(folder, ending) {
  return hasCorpus
    ? readdirSync(join(CORPUS, folder))
        .filter((name) => name.endsWith(ending))
        .sort()
    : [];
}

export const A41_READOUT = [1, 2, 3, 4, 5].map((number) => `abb/a41-513-100-readout-${number}.hex`);
