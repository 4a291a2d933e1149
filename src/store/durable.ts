// File operations that have reached the disk when they return.
import { closeSync, existsSync, fsyncSync, openSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";

function fsyncPath(path: string): void {
  const fd = openSync(path, "r");
  try {
    fsyncSync(fd);
  } finally {
    closeSync(fd);
  }
}

/** Renames `draft` to `path`. After a power cut, `path` is either the whole old file or the whole new one. */
export function replaceDurably(draft: string, path: string): void {
  fsyncPath(draft);
  renameSync(draft, path);
  fsyncPath(dirname(path));
}

export function writeFileDurably(path: string, content: string, mode: number): void {
  writeFileSync(`${path}.new`, content, { mode });
  replaceDurably(`${path}.new`, path);
}

export function removeDurably(...paths: string[]): void {
  const present = paths.filter((path) => existsSync(path));
  for (const path of present) rmSync(path, { recursive: true });
  for (const folder of new Set(present.map((path) => dirname(path)))) fsyncPath(folder);
}
