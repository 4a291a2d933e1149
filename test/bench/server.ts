// The compiled gateway beside a bare compiled Elysia server: requests a second and start-up.
import { join } from "node:path";
import { start } from "../support/cli";
import { ADMIN, apiClient, freePort } from "../support/gateway";
import { A44, B21, many } from "../support/rigs";
import { median, report } from "./report";
import { binary, compiledSite } from "./site";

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
}
