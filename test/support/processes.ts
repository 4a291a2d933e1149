import { readdirSync, readFileSync } from "node:fs";

function read(path) {
  try {
    return readFileSync(path, "utf8");
  } catch {
    return "";
  }
}

/** The ids of a process's children, those that have ended and not been waited for included. */
export function childrenOf(parent = process.pid) {
  const processes = readdirSync("/proc").filter((name) => /^\d+$/.test(name));
  return processes.filter((pid) => read(`/proc/${pid}/status`).includes(`\nPPid:\t${parent}\n`)).map(Number);
}

export function isRunning(pid) {
  return /^State:\t[^ZX]/m.test(read(`/proc/${pid}/status`));
}
