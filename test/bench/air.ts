// What a crowded air costs in memory.
import { heapStats } from "bun:jsc";
import { toHex } from "../../src/core/bytes";
import { radioTelegram } from "../../src/sim/senders/radio-meters";
import { listeningRig } from "../drivers/listening/rig";

const METERS = 1000;
const INTERVAL_MS = 16_000;
const KEY = new Uint8Array(16);

using rig = await listeningRig("wmbus");

async function heapAfter(minutes) {
  for (let round = 0; round < (minutes * 60_000) / INTERVAL_MS; round++) {
    for (let id = 0; id < METERS; id++) {
      const telegram = radioTelegram({ model: "water", id: String(10_000_000 + id), key: KEY }, round & 0xff, 0);
      rig.port.deliver(Buffer.from(`${toHex(telegram)}\n`));
    }
    await rig.timers.advance(INTERVAL_MS);
  }
  Bun.gc(true);
  return heapStats().heapSize;
}

const [early, late] = [await heapAfter(8), await heapAfter(60)];
console.log(`${METERS} foreign meters that each send every ${INTERVAL_MS / 1000} s, in virtual time`);
console.log(
  `  Heap after 8 minutes, and an hour later: ${(early / 2 ** 20).toFixed(2)}, ${(late / 2 ** 20).toFixed(2)} MiB`,
);
console.log(`  Ratio ${(late / early).toFixed(3)}, with ${rig.heard().length} meters listed`);
