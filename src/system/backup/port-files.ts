// The files that drivers keep for their ports. A backup takes whatever is in their folders, and knows no file by name.
import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { systemCode } from "../../core/errors";
import type { Log } from "../../core/log";
import type { DataFiles } from "../../store/data-folder";

/** One part of a path. It cannot begin with a dot, so it is never "." or "..". */
const PLAIN_NAME = /^\w[\w.-]{0,99}$/;
const MAX_PATH_LENGTH = 200;
/** A file that is being written, and will be renamed when it is whole. */
const DRAFT = /\.(new|tmp)$/;

/** The folders that hold the ports' files. The default Zigbee port has its own, where older backups have it. */
function foldersOf({ ports, zigbee }: DataFiles): string[] {
  return [ports, zigbee];
}

/** A file's name in a backup, which is its path within the data folder. */
export function archiveName(files: DataFiles, path: string): string {
  return relative(dirname(files.database), path);
}

/** True if a name in a backup is a plain path into a port's folder. */
export function isPortFile(files: DataFiles, name: string): boolean {
  const parts = name.split("/");
  if (name.length > MAX_PATH_LENGTH || !parts.every((part) => PLAIN_NAME.test(part))) return false;
  const [top] = parts;
  if (top === archiveName(files, files.ports)) return parts.length >= 3;
  return top === archiveName(files, files.zigbee) && parts.length >= 2;
}

function pathsUnder(folder: string): string[] {
  if (!existsSync(folder)) return [];
  const entries = readdirSync(folder, { recursive: true, withFileTypes: true });
  return entries.filter((entry) => !entry.isDirectory()).map(({ parentPath, name }) => join(parentPath, name));
}

/** The content of a regular file. A driver that runs on may have removed the file since it was listed. */
function contentOf(path: string): Uint8Array<ArrayBuffer> | undefined {
  try {
    return statSync(path).isFile() ? readFileSync(path) : undefined;
  } catch (error) {
    if (systemCode(error) === "ENOENT") return undefined;
    throw error;
  }
}

/** Every port's files by their names in a backup. What a restore would refuse is left out, with a warning. */
export function readPortFiles(files: DataFiles, log: Log): Map<string, Uint8Array<ArrayBuffer>> {
  const contents = new Map<string, Uint8Array<ArrayBuffer>>();
  const paths = foldersOf(files).flatMap(pathsUnder);
  for (const path of paths.filter((each) => !DRAFT.test(each)).sort()) {
    const name = archiveName(files, path);
    const content = isPortFile(files, name) ? contentOf(path) : undefined;
    if (content) contents.set(name, content);
    else log.warn(`the backup leaves out ${JSON.stringify(name)}: it is no plainly named file in a port's folder`);
  }
  return contents;
}
