// Days of polling, people's requests and outages in virtual time. It prints what the process holds after each day.
import { heapStats } from "bun:jsc";
import { readdirSync } from "node:fs";
import { Agent } from "node:https";
import { A43, B21 } from "./rigs";
import { virtualSite } from "./virtual-site";

const HOUR_MS = 3_600_000;
const meters = {
  eqbus: [B21],
  "mbus-wired": [
    { ...B21, address: 1, id: A43.id },
    { model: "heat", address: 3, id: "60058930" },
  ],
  modbus: [{ ...B21, address: 1, id: "50018236" }],
};
await using site = await virtualSite(meters, { file: { history: { days: 2 } } });
const { gateway, timers } = site;
const agent = new Agent({ keepAlive: true });
gateway.start();

async function ask(line, body?) {
  const asking = site.api(line, body, { agent });
  while (Bun.peek.status(asking) === "pending") await timers.advance(200);
  return (await asking).status;
}

for (let day = 1; day <= Number(process.argv[2]); day++) {
  const statuses = {};
  for (let hour = 0; hour < 24; hour++) {
    for (const [name, segment] of Object.entries(site.segments)) {
      segment.faults = hour === 3 ? { dead: 1 } : { corrupt: 0.02, drop: 0.02 };
      if (hour === 7) site.ports[name].unplug();
      else site.ports[name].isPluggedIn = true;
    }
    await timers.advance(HOUR_MS - (site.now() % HOUR_MS));
    const date = new Date(site.now()).toISOString().slice(0, 10);
    const lines = [
      ...gateway.registry.all().map(({ serial }) => `GET /meters/${serial}/power`),
      "GET /metrics",
      `GET /ext/history/billing?from=${date}&to=${date}`,
      "POST /login",
      "GET /nowhere",
    ];
    for (const line of lines) {
      const status = await ask(line);
      statuses[status] = (statuses[status] ?? 0) + 1;
    }
  }
  site.log.length = 0;
  Bun.gc(true);
  const { objectCount, heapSize } = heapStats();
  const held = {
    objects: objectCount,
    heapKib: heapSize >> 10,
    residentMib: process.memoryUsage.rss() >> 20,
    timers: timers.pending.length,
    files: readdirSync("/proc/self/fd").length,
  };
  const requests = gateway.registry
    .all()
    .reduce((sum, { serial }) => sum + gateway.analyser.ofMeter(serial).counts.requests, 0);
  console.log(
    JSON.stringify({ day, ...held, historyKib: gateway.recorder.store.usedBytes() >> 10, requests, statuses }),
  );
}
agent.destroy();
