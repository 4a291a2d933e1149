// The gateway's peak memory in a long transfer, beside that in one a tenth as long. Each gets a process of its own.
import { truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { FROM_SOURCE, start } from "../support/cli";
import { ADMIN, apiClient, firstLogin, scan, scratchFolder } from "../support/gateway";
import { memoryMib, report } from "./report";
import { binary } from "./site";

const MIB = 1024 * 1024;
const SIM = ["sim", "--bus", "eqbus", "--meter", "A44-552-110@17,profile=full"];

async function peakMib(transfer) {
  using folder = scratchFolder();
  await using meter = await start([...FROM_SOURCE, ...SIM], /eqbus on (\S+)/);
  const serve = ["serve", "--port", "0", "--data", folder.path, "--eqbus", meter.match[1]];
  await using gateway = await start([await binary(), ...serve], /on (https:\S+)/);
  const api = apiClient(gateway.match[1]);
  await firstLogin(api);
  const [{ serial }] = await scan(api, { eqbus: { devices: [17] } });
  await api("PUT /meters", { serial });
  // Forgets the peak so far, which is that of password hashing.
  writeFileSync(`/proc/${gateway.child.pid}/clear_refs`, "5");
  await transfer({ api, serial, url: gateway.match[1], folder: folder.path });
  return memoryMib(gateway.child.pid, "VmHWM");
}

const TRANSFERS = {
  "40,000 load-profile entries": (share) => async (site) => {
    const count = 40_000 * share;
    const { text } = await site.api(`GET /meters/${site.serial}/loadprofiles/1/2012-01-01/${count}`);
    if (Object.values(JSON.parse(text)).at(-1).length !== count) throw new Error("entries are missing");
  },
  "An upload of 250 MiB": (share) => async (site) => {
    const file = join(site.folder, "upload");
    writeFileSync(file, "");
    truncateSync(file, 250 * MIB * share);
    await Bun.$`curl -fsSk --noproxy '*' -u ${ADMIN} -F file=@${file} ${site.url}/firmware`.quiet();
  },
};

console.log("Peak resident memory, against a tenth of the transfer");
for (const [name, transfer] of Object.entries(TRANSFERS)) {
  const [short, long] = [await peakMib(transfer(0.1)), await peakMib(transfer(1))];
  report(name, long, short, "MiB");
}
