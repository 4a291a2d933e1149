import { closeSync, openSync } from "node:fs";

/** Opens a device for as long as `use` runs. */
export function withDevice<Result>(path: string, flags: string | number, use: (fd: number) => Result): Result {
  const fd = openSync(path, flags);
  try {
    return use(fd);
  } finally {
    closeSync(fd);
  }
}
