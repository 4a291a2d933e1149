// The selections that a secondary scan of 32 meters puts on the wire, beside those of libmbus on the same bus.
import { join } from "node:path";
import { systemTimers } from "../../src/core/timers";
import { CiCode } from "../../src/protocol/mbus/frame";
import { seededRandom } from "../../src/sim/faults";
import { serveOnTcp } from "../../src/sim/serve";
import { mbusSegment } from "../../src/sim/site";
import { mbusRig, scriptedSlave } from "../support/rigs";
import { report } from "./report";

const random = seededRandom(13);
const ID_SETS = {
  "Random ids": () => 10_000_000 + Math.floor(random() * 90_000_000),
  "Ids in a row": (index) => 20_031_764 + index,
};
const SCAN = `const master = new (require("node-mbus"))({ host: "127.0.0.1", port: Number(process.argv[1]), timeout: 80 });
  master.connectAsync().then(() => master.scanSecondaryAsync()).then((found) => console.log(found.length)).then(() => master.closeAsync())`;

function countedMeters(ids) {
  const meters = { probes: 0, slaves: ids.map((id) => scriptedSlave(0, () => "04 03 01 00 00 00", { id })) };
  const respond = meters.slaves[0].respond.bind(meters.slaves[0]);
  meters.slaves[0].respond = (frame, faults) => {
    if (frame.ci === CiCode.select) meters.probes++;
    return respond(frame, faults);
  };
  return meters;
}

console.log("Selections in a secondary scan of 32 meters, against libmbus");
for (const [name, idAt] of Object.entries(ID_SETS)) {
  const ids = Array.from({ length: 32 }, (_, index) => String(idAt(index)));
  const [ours, theirs] = [countedMeters(ids), countedMeters(ids)];
  const { found } = await (await mbusRig(ours.slaves)).scan({ mode: "secondary" });
  const port = await serveOnTcp(mbusSegment(theirs.slaves, systemTimers), 0);
  const output = await Bun.$`node -e ${SCAN} ${new URL(port.name).port}`
    .cwd(join(import.meta.dir, "../interop"))
    .text();
  await port.close();
  report(`${name} (found ${found.length} / ${output.trim().split("\n").at(-1)})`, ours.probes, theirs.probes, "", {
    atMost: 1,
  });
}
