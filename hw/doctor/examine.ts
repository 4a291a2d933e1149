import { accessSync, constants, existsSync, statfsSync, statSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { check, Fault, type Finding, type Subject } from "./finding";
import { examineHostControl } from "./host-control";
import { Machine } from "./machine";
import { examinePanel } from "./panel";
import { examinePorts } from "./ports";
import { examineService, isServiceActive } from "./service";

const MIB = 1024 * 1024;
const MIN_FREE_BYTES = 20 * MIB;

/** A folder that does not exist yet will be made in the nearest one that does, so that is looked at. */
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

/** Looks at each item of a profile. It sends nothing to a meter, and sets no clock, address or LED. */
export async function* examineBoard(subject: Subject): AsyncGenerator<Finding> {
  const { data, host, port, profile, isRunning } = subject;
  const machine = new Machine();
  yield await check("data", "choose a folder that this user may write", () => lookAtFolder(data, MIN_FREE_BYTES));
  yield await check("port", "stop the other program, or choose another host or port", () => {
    if (isRunning || isServiceActive(machine, subject))
      return `${host} port ${port} is not tried while the gateway runs`;
    Bun.listen({ hostname: host, port, socket: { data() {} } }).stop(true);
    return `${host} port ${port} is free`;
  });
  yield* examinePorts(machine, subject);
  yield* examinePanel(subject);
  yield* examineService(machine, subject);
  yield* examineHostControl(machine, subject);
  if (!profile.firmware?.public_key) return;
  yield await check("firmware", "install the compiled binary with: g13 install", () => {
    if (subject.isPackaged) return "the package manager updates this gateway, so firmware.public_key is not used";
    if (!Bun.isStandaloneExecutable) throw new Error("a gateway that runs from source cannot update itself");
    // The uploaded image, and the program unpacked from it.
    return `updates go to ${lookAtFolder(dirname(process.execPath), 2 * statSync(process.execPath).size)}`;
  });
}
