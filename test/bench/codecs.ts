import { join } from "node:path";

const { frames, objects } =
  await Bun.$`${process.execPath} ${join(import.meta.dir, "../support/allocations.ts")} 1000000`.json();
console.log(`Heap objects made while ${frames.toLocaleString("en")} frames are decoded`);
for (const [name, count] of Object.entries(objects)) console.log(`  ${name.padEnd(44)}${count.toLocaleString("en")}`);
