import { dlopen, ptr, read } from "bun:ffi";
import { lazy } from "../src/core/lazy";

/** The C library's functions. They load on first use, so that commands that touch no device run on any system. */
export const libc = lazy(
  () =>
    dlopen("libc.so.6", {
      __errno_location: { args: [], returns: "ptr" },
      adjtimex: { args: ["ptr"], returns: "i32" },
      clock_settime: { args: ["i32", "ptr"], returns: "i32" },
      fcntl: { args: ["i32", "i32", "i32"], returns: "i32" },
      flock: { args: ["i32", "i32"], returns: "i32" },
      getpeername: { args: ["i32", "ptr", "ptr"], returns: "i32" },
      getsockname: { args: ["i32", "ptr", "ptr"], returns: "i32" },
      getsockopt: { args: ["i32", "i32", "i32", "ptr", "ptr"], returns: "i32" },
      inet_ntop: { args: ["i32", "ptr", "ptr", "u32"], returns: "cstring" },
      ioctl: { args: ["i32", "u64", "ptr"], returns: "i32" },
      kill: { args: ["i32", "i32"], returns: "i32" },
      ptsname: { args: ["i32"], returns: "cstring" },
      sendto: { args: ["i32", "ptr", "u64", "i32", "ptr", "u32"], returns: "i64" },
      shutdown: { args: ["i32", "i32"], returns: "i32" },
      socket: { args: ["i32", "i32", "i32"], returns: "i32" },
      strerror: { args: ["i32"], returns: "cstring" },
      tcflush: { args: ["i32", "i32"], returns: "i32" },
      unlockpt: { args: ["i32"], returns: "i32" },
    }).symbols,
);

/** Runs a call that returns -1 on failure, and throws the kernel's reason. */
export function systemCall(call: (symbols: ReturnType<typeof libc>) => number): void {
  const errnoPointer = libc().__errno_location();
  const result = call(libc());
  if (result !== -1) return;
  const errno = errnoPointer ? read.i32(errnoPointer) : 0;
  throw new Error(String(libc().strerror(errno)).toLowerCase());
}

/** Makes an ioctl call. Returns false if the kernel refuses it. */
export function ioctl(fd: number, request: number, argument: Uint32Array): boolean {
  return libc().ioctl(fd, request, ptr(argument)) === 0;
}

export function requireIoctl(fd: number, request: number, argument: Uint32Array): void {
  systemCall(({ ioctl }) => ioctl(fd, request, ptr(argument)));
}
