// The corpus's telegrams, from their bytes to every value, by the master's own path and by libmbus in C.
import { MbusDeframer } from "../../src/protocol/mbus/frame";
import { decodeTelegram } from "../../src/protocol/mbus/telegram";
import { corpusBytes, corpusFiles, hasCorpus } from "../support/corpus";
import { scratchFolder } from "../support/gateway";
import { builtWithLibmbus } from "./libmbus";
import { median, report } from "./report";

/** Short, so that both sides see the same load on a shared machine. */
const TURN_MS = 150;
const frames = corpusFiles("mbus", ".hex").map((name) => corpusBytes(`mbus/${name}`));
const deframer = new MbusDeframer();
/** So that no result can be optimised away. */
const kept = [];

function pass() {
  let records = 0;
  for (let index = 0; index < frames.length; index++) {
    deframer.reset();
    deframer.push(frames[index]);
    if (deframer.next() !== "frame") throw new Error("a frame failed its check");
    kept[index] = decodeTelegram(deframer.ci, deframer.buffer.slice(deframer.dataStart, deframer.dataEnd));
    records += kept[index].records.length;
  }
  return records;
}

function ourRate() {
  const start = performance.now();
  let passes = 0;
  for (; performance.now() - start < TURN_MS; passes++) pass();
  return (1000 * passes * frames.length) / (performance.now() - start);
}

console.log(`M-Bus telegrams a second, against libmbus at -O2${hasCorpus ? "" : ": there is no corpus"}`);
if (hasCorpus) {
  using folder = scratchFolder();
  const program = await builtWithLibmbus("libmbus", folder.path);
  const input = Buffer.concat(frames.flatMap((frame) => [Buffer.of(frame.length >> 8, frame.length), frame]));
  const rates = { ours: [], scaled: [], bare: [] };
  for (let round = 0; round < 41; round++) {
    for (const mode of ["bare", "scaled"]) {
      const [rate, records] = (await Bun.$`${program} ${mode} ${TURN_MS} < ${input}`.text()).split(" ").map(Number);
      if (records !== pass()) throw new Error(`libmbus found ${records} records, and we ${pass()}`);
      rates[mode].push(rate);
    }
    rates.ours.push(ourRate());
  }
  report("libmbus giving values with unit and scale", median(rates.ours), median(rates.scaled), "", { atLeast: 2 });
  report("libmbus giving bare numbers", median(rates.ours), median(rates.bare), "");
}
