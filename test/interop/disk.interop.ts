// A disk that is really full: a small tmpfs, which only the gateway's own mount namespace has.
import { expect, setDefaultTimeout, test } from "bun:test";
import { rmSync, writeFileSync } from "node:fs";
import { systemTimers } from "../../src/core/timers";
import { serveOnTcp } from "../../src/sim/serve";
import { simulatedBus } from "../../src/sim/site";
import { FROM_SOURCE, start } from "../support/cli";
import { apiClient, eventually, firstLogin, scan, scratchFolder } from "../support/gateway";
import { B21 } from "../support/rigs";

setDefaultTimeout(90_000);

const mayMount = Bun.spawnSync(["sh", "-c", "unshare -rm mount -t tmpfs none /mnt"]).success;
if (!mayMount) console.warn("This user cannot have a mount namespace: the test of a full disk is skipped.");

test.skipIf(!mayMount)("a full disk is told, also after a restart, and meters are still read", async () => {
  using folder = scratchFolder();
  await using parts = new AsyncDisposableStack();
  const bus = simulatedBus("eqbus", [B21], { timers: systemTimers, wallClock: Date.now });
  const port = parts.adopt(await serveOnTcp(bus, 0), (endpoint) => endpoint.close()).name;
  const mounting = 'mount -t tmpfs -o size=4m none "$0" && echo mounted && exec cat';
  const holder = parts.use(await start(["unshare", "-rm", "sh", "-c", mounting, folder.path], /mounted/)).child.pid;
  const inside = (name) => `/proc/${holder}/root${folder.path}/${name}`;
  writeFileSync(
    inside("g13.toml"),
    `data = "data"\nport = 0\n[eqbus]\nport = "${port}"\n[polling]\nelectricity = 1\n[history]\nbatch = 1`,
  );
  const command = [
    "nsenter",
    "-U",
    "-m",
    "--preserve-credentials",
    "-t",
    String(holder),
    ...FROM_SOURCE,
    "serve",
    "--config",
    `${folder.path}/g13.toml`,
  ];
  const fill = () =>
    expect(() => writeFileSync(inside("filler"), Buffer.alloc(5 << 20), { flag: "a" })).toThrow("ENOSPC");
  let gateway = await start(command, /on (https:\S+)/);
  parts.defer(() => gateway.stop());
  const api = (...args) => apiClient(gateway.match[1])(...args);
  await firstLogin(api);
  const [{ serial }] = await scan(api, { eqbus: { devices: [B21.address] } });
  await api("PUT /meters", { serial });

  const staysUseful = async () => {
    const { status, json } = await api("POST /gateway", { alias: "lost" });
    expect([status, json.des]).toEqual([500, expect.stringContaining("disk is full")]);
    expect((await api("GET /gateway")).json.alias).toBe("Gateway");
    expect((await api(`GET /meters/${serial}/power`)).status).toBe(200);
    expect((await api("POST /login")).status).toBe(200);
    expect((await api("GET /about", undefined, { auth: "admin:admin" })).status).toBe(401);
    await eventually(async () => expect((await api("GET /healthz")).status).toBe(503));
    expect((await api("GET /ext/about")).json.problems).toContainEqual(expect.stringContaining("disk is full"));
  };
  fill();
  await staysUseful();
  for (const signal of ["SIGKILL", "SIGTERM", "SIGTERM"]) {
    gateway.child.kill(signal);
    await gateway.child.exited;
    fill();
    gateway = await start(command, /on (https:\S+)/);
    await staysUseful();
  }
  rmSync(inside("filler"));
  expect((await api("POST /gateway", { alias: "kept" })).status).toBe(200);
  await eventually(async () => expect((await api("GET /healthz")).status).toBe(200));
});
