// The compiled gateway's own (anonymous) memory with 250 meters polled, here and on the virtual board.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { compile } from "../../build/compile";
import { openPty } from "../../hw/uart/pty";
import { systemTimers } from "../../src/core/timers";
import { serveOnPty } from "../../src/sim/serve";
import { simulatedBus } from "../../src/sim/site";
import { makeDisk } from "../board/disk";
import { DEBIAN, DEBIAN_SCRIPT } from "../board/prepared";
import { GUEST, VirtualBoard } from "../board/virtual-board";
import { start } from "../support/cli";
import { B21, many } from "../support/rigs";
import { untilAllArePolled } from "./campus-site";
import { median, memoryMib, report } from "./report";
import { compiledSite } from "./site";

const METERS = many(250, B21);
const POLLING = "[polling]\nelectricity = 15";
const LIMIT_MIB = 40;

/** The median of a minute with a request in each second, once each meter has been read. */
async function mibWhilePolling(site, mibNow) {
  await untilAllArePolled(site);
  const figures = [];
  for (const end = Date.now() + 61_000; Date.now() < end; ) {
    await Promise.all([site.api("GET /about"), Bun.sleep(1000)]);
    figures.push(await mibNow());
  }
  return median(figures);
}

/** The board gets the database of a gateway that has the meters registered, and runs the binary under its systemd unit. */
async function mibOnBoard({ folder, parts }) {
  if (!existsSync(join(DEBIAN, "complete"))) await Bun.$`rm -rf ${DEBIAN} && bash ${DEBIAN_SCRIPT} ${DEBIAN}`;
  await compile(join(folder, "arm"), { arch: "arm64" });
  const files = { g13: readFileSync(join(folder, "arm")), "g13.sqlite": readFileSync(join(folder, "data/g13.sqlite")) };
  const bus = simulatedBus("eqbus", METERS, { timers: systemTimers, wallClock: Date.now });
  const uart = parts.adopt(serveOnPty(bus, openPty), (pty) => pty.close());
  // Paced at the board's 115,200 baud, the meters' object lists alone would take ten minutes.
  const pty = bus.wire;
  bus.wire = { write: (bytes) => pty.write(bytes), baudRate: () => undefined };
  const board = new VirtualBoard(folder, await makeDisk(folder, files), { uarts: [uart.name] });
  parts.defer(() => board.cutPower());
  await (await board.powerOn()).booted;
  await board.sh("/root/g13 install --board virtual");
  // The board keeps only its EQ bus, on the first UART, and gives the emulated processor time to hear an answer.
  const edits = "/^.mbus-wired/,+1d; /^.zigbee/,+1d; s/ttyS1/ttyS0/; s/^baudrate.*/&\\nresponse_timeout = 2000/";
  await board.sh(
    `sed -i '${edits}' /etc/g13/board.toml; printf '${POLLING.replace("\n", "\\n")}' >>/etc/g13/board.toml`,
  );
  await board.sh("mkdir -p /var/lib/g13; cp /root/g13.sqlite /var/lib/g13; systemctl start g13");
  await board.untilUp(GUEST.factory);
  const pid = await board.sh("systemctl show --value -p MainPID g13");
  const mibNow = async () => Number(/\d+/.exec(await board.sh(`grep RssAnon /proc/${pid}/status`))) / 1024;
  return mibWhilePolling({ api: (...request) => board.api(GUEST.factory, ...request) }, mibNow);
}

console.log("Own memory with 250 meters, against the limit");
await using site = await compiledSite({ eqbus: METERS }, POLLING);
await site.running.stop();
site.running = await start(site.command, /listening/);
const here = await mibWhilePolling(site, () => memoryMib(site.running.child.pid, "RssAnon"));
report(`On ${process.arch}`, here, LIMIT_MIB, "MiB", { atMost: 1 });
await site.running.stop();
report("On the virtual board", await mibOnBoard(site), LIMIT_MIB, "MiB", { atMost: 1 });
