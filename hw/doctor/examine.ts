import { accessSync, constants, existsSync, statfsSync, statSync } from "node:fs";
import { dirname, resolve } from "node:path";
import type { Port } from "../../src/model/port";
import { transportSource } from "../uart/transport-source";
import { check, Fault, type Finding, type Subject } from "./finding";
import { examineHostControl } from "./host-control";
import { examinePanel } from "./panel";

const MIB = 1024 * 1024;
const MIN_FREE_BYTES = 20 * MIB;

/** One that does not exist yet will be made in the nearest that does. */
function lookAtFolder(path: string, neededBytes: number): string {
  let folder = resolve(path);
  while (!existsSync(folder)) folder = dirname(folder);
  if (!statSync(folder).isDirectory()) throw new Error(`${folder} is not a folder`);
  accessSync(folder, constants.W_OK);
  const { bavail, bsize } = statfsSync(folder);
  const found = `${path}, with ${Math.floor((bavail * bsize) / MIB)} MiB free`;
  if (bavail * bsize < neededBytes) throw new Fault(found, `make room for ${Math.ceil(neededBytes / MIB)} MiB`);
  return found;
}

async function lookAtPort({ address, settings }: Port, isRunning: boolean): Promise<string> {
  if (isRunning && address.includes("://")) return `${address} is not tried while the gateway runs`;
  try {
    const opened = await transportSource(address, settings).open(
      { baudRate: 9600, parity: "none" },
      { received() {}, lost() {} },
    );
    await opened.close();
    return `${address} opens`;
  } catch (error) {
    if (isRunning && /is busy/.test(String(error))) return `${address}, held by the running gateway`;
    throw error;
  }
}

/** Looks at each item of a profile. It sends nothing to a meter, and sets no clock, address or LED. */
export async function* examineBoard(subject: Subject): AsyncGenerator<Finding> {
  const { data, host, port, profile, isRunning } = subject;
  yield await check("data", "choose a folder that this user may write", () => lookAtFolder(data, MIN_FREE_BYTES));
  yield await check("port", "stop the other program, or choose another host or port", () => {
    if (isRunning) return `${host} port ${port} is not tried while the gateway runs`;
    Bun.listen({ hostname: host, port, socket: { data() {} } }).stop(true);
    return `${host} port ${port} is free`;
  });
  const portAdvice = "check the name (ls /dev/serial/by-id /dev/tty*), and that no console or getty is on it";
  for (const each of subject.ports) yield await check(`${each.id}.port`, portAdvice, () => lookAtPort(each, isRunning));
  yield* examinePanel(subject);
  yield* examineHostControl(subject);
  if (!profile.firmware?.public_key) return;
  yield await check("firmware", "install the compiled binary with: g13 install", () => {
    if (!Bun.isStandaloneExecutable) throw new Error("a gateway that runs from source cannot update itself");
    // The uploaded image, and the program unpacked from it.
    return `updates go to ${lookAtFolder(dirname(process.execPath), 2 * statSync(process.execPath).size)}`;
  });
}
