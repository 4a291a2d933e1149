import { dlopen, ptr } from "bun:ffi";

function load() {
  return dlopen("libc.so.6", {
    flock: { args: ["i32", "i32"], returns: "i32" },
    ioctl: { args: ["i32", "u64", "ptr"], returns: "i32" },
    unlockpt: { args: ["i32"], returns: "i32" },
    ptsname: { args: ["i32"], returns: "cstring" },
  }).symbols;
}

let symbols: ReturnType<typeof load> | undefined;

/** Loaded on first use, so that commands that touch no device run on any system. */
export function libc(): ReturnType<typeof load> {
  symbols ??= load();
  return symbols;
}

/** False where the kernel refuses. */
export function ioctl(fd: number, request: number, argument: Uint32Array): boolean {
  return libc().ioctl(fd, request, ptr(argument)) === 0;
}
