// The compiled gateway beside a bare compiled Elysia server: requests a second, start-up and memory.
import { join } from "node:path";
import { start } from "../support/cli";
import { ADMIN, apiClient, eventually, freePort } from "../support/gateway";
import { A44, B21, many } from "../support/rigs";
import { median, memoryMib, report } from "./report";
import { binary, compiledSite } from "./site";

/** The least memory that the engine can be made to take, at the cost of speed. */
const LEANEST_ENGINE = { BUN_JSC_useBaselineJIT: "0", BUN_JSC_useDFGJIT: "0", BUN_OPTIONS: "--smol" };
const bareProgram = await binary("bare", join(import.meta.dir, "bare-server.ts"));

function bareServer({ folder }, reply) {
  const port = freePort();
  return { url: `https://127.0.0.1:${port}`, command: [bareProgram, String(port), join(folder, "data"), reply] };
}

async function wrk(url) {
  const text = await Bun.$`wrk -t1 -c32 -d1s -H ${`Authorization: Basic ${btoa(ADMIN)}`} ${url}`.text();
  if (/Non-2xx|errors/.test(text)) throw new Error(text);
  return Number(/Requests\/sec:\s*([\d.]+)/.exec(text)[1]);
}

async function msToFirstAnswer({ command, url }, path) {
  const began = performance.now();
  await using running = await start(command, /listening/);
  if ((await apiClient(url)(`GET ${path}`, undefined, { auth: null })).status !== 200) throw new Error(running.output);
  return performance.now() - began;
}

/** Medians over a minute, once each of the 250 meters has been read. */
async function whilePolling(site, askBare, barePid) {
  const polled = async () =>
    (await site.api("GET /ext/polling")).json.meters.filter(({ last_success }) => last_success).length;
  await eventually(
    async () => (await polled()) === 250 || Bun.sleep(1000).then(() => Promise.reject(new Error("not all are polled"))),
    120_000,
  );
  const { pid } = site.running.child;
  const [mine, bares] = [[], []];
  while (mine.length < 61) {
    await Promise.all([askBare(), site.api("GET /about"), Bun.sleep(1000)]);
    mine.push(memoryMib(pid));
    bares.push(memoryMib(barePid));
  }
  return { all: median(mine), bare: median(bares), file: memoryMib(pid, "RssFile") };
}

console.log("Against a bare Elysia server on TLS");
{
  await using site = await compiledSite({ eqbus: [A44] });
  const path = `/meters/${site.serials[0]}/power`;
  const bare = bareServer(site, (await site.api(`GET ${path}`)).text);
  await using _ = await start(bare.command, /listening/);
  const [ours, theirs] = [[], []];
  while (ours.length < 21) {
    theirs.push(await wrk(bare.url));
    ours.push(await wrk(site.url + path));
  }
  report("An authenticated read of a cached value", median(ours), median(theirs), "a second", { atLeast: 0.6 });
}
{
  await using site = await compiledSite({ eqbus: many(250, B21) }, "[polling]\nelectricity = 15");
  const bare = bareServer(site, "ok");
  await site.running.stop();
  const [ours, theirs] = [[], []];
  while (ours.length < 41) {
    theirs.push(await msToFirstAnswer(bare, "/"));
    ours.push(await msToFirstAnswer(site, "/healthz"));
  }
  report("Start to first answer, with 250 meters", median(ours), median(theirs), "ms", { atMost: 4 });

  await using idle = await start(bare.command, /listening/);
  const memory = () => whilePolling(site, () => apiClient(bare.url)("GET /"), idle.child.pid);
  site.running = await start(site.command, /listening/);
  const usual = await memory();
  report("Resident memory, with 250 meters polled", usual.all, usual.bare, "MiB", { atMost: 1.5 });
  report("Of that, pages of the program's own file", usual.file, memoryMib(idle.child.pid, "RssFile"), "MiB");
  await site.running.stop();
  site.running = await start(site.command, /listening/, { env: { ...process.env, ...LEANEST_ENGINE } });
  const leanest = await memory();
  report("With no compiler and the smallest heap", leanest.all, leanest.bare, "MiB");
}
