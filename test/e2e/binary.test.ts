import { expect, setDefaultTimeout, test } from "bun:test";
import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { compile } from "../../build/compile";
import { thirdPartyLicences } from "../../build/licences";
import { start } from "../support/cli";
import { A41_READOUT, CORPUS, hasCorpus, ROOT } from "../support/corpus";
import { apiClient, eventually, firstLogin, PASSWORD, scan, scratchFolder } from "../support/gateway";
import { childrenOf, isRunning } from "../support/processes";

setDefaultTimeout(60_000);

/** Runs a command with an empty folder mounted over the checkout, where this user may make mount namespaces. */
function withoutCheckout(command) {
  const hidden = ["unshare", "--map-root-user", "--mount", "sh", "-c", 'mount -t tmpfs none "$0" && exec "$@"', ROOT];
  if (Bun.which("unshare") && Bun.spawnSync([...hidden, "test", "!", "-e", join(ROOT, "node_modules")]).success)
    return [...hidden, ...command];
  console.warn("No mount namespaces here: the binary runs outside the checkout, but could still reach it.");
  return command;
}

test.skipIf(!hasCorpus)("the compiled binary serves a real A41's telegrams, replayed on a pty, to curl", async () => {
  using folder = scratchFolder();
  const binary = join(folder.path, "g13");
  await compile(binary);
  const elsewhere = { cwd: folder.path, env: { PATH: process.env.PATH } };
  await using meter = await start(
    [binary, "sim", "--replay", ...A41_READOUT.map((file) => join(CORPUS, file))],
    /mbus on (\S+)/,
    elsewhere,
  );
  await using gateway = await start(
    withoutCheckout([binary, "serve", "--port", "0", "--mbus", meter.match[1]]),
    /on (https:\S+)/,
    elsewhere,
  );
  const certificate = join(folder.path, "g13-data/tls-certificate.pem");
  const api = apiClient(gateway.match[1], readFileSync(certificate));
  await firstLogin(api);
  expect(await scan(api, { "mbus-wired": { baudrate: 9600, start: 8, end: 10 } })).toMatchObject([
    { serial: "ABB_00217819", address: "9" },
  ]);
  await api("PUT /meters", { serial: "ABB_00217819" });
  const curl = (resource) => {
    const url = `${gateway.match[1]}/meters/ABB_00217819/${resource}`;
    return JSON.parse(
      Bun.spawnSync([
        "curl",
        "--noproxy",
        "*",
        "--cacert",
        certificate,
        "-u",
        `admin:${PASSWORD}`,
        url,
      ]).stdout.toString(),
    );
  };

  const tariffs = (total, unit) => ({
    total: [total, unit],
    t1: [total, unit],
    t2: ["0.00", unit],
    t3: ["0.00", unit],
    t4: ["0.00", unit],
  });
  expect(curl("energy/active")).toEqual({
    importenergy: tariffs("39.13", "kWh"),
    exportenergy: tariffs("0.00", "kWh"),
    netenergy: { total: ["39.13", "kWh"] },
  });
  expect(curl("energy/reactive")).toMatchObject({
    exportenergy: tariffs("8.55", "kvarh"),
    netenergy: { total: ["-8.55", "kvarh"] },
  });
  expect(curl("energy/apparent").importenergy).toEqual({ total: ["76.86", "kVAh"] });
  expect(curl("power")).toEqual({
    active: { total: ["18.68", "W"] },
    reactive: { total: ["-3.33", "var"] },
    apparent: { total: ["38.10", "VA"] },
  });
  expect(curl("instrument")).toEqual({
    l1: {
      voltage: ["230.6", "V"],
      current: ["0.166", "A"],
      phaseanglevoltage: ["0.0", "deg"],
      phaseanglecurrent: ["-10.1", "deg"],
    },
    total: { currentquadrant: ["4", ""], phaseanglepower: ["-60.6", "deg"], powerfactor: ["0.491", ""] },
    frequency: { frequency: ["50.25", "Hz"] },
  });
  expect(curl("info")).toEqual({
    manufacturing: { serial: "00217819", label: "A41 513-100", firmwareversion: "A1.12.0" },
    conversionfactor: { co2: [1, "kg/kWh"], currency: [1, "curr/kWh"] },
    power: { powerfailcounter: "927", poweroutagetime: "15" },
  });
  expect(curl("statusflags")).toEqual({ errors: [], warnings: ["Date Not Set", "Time Not SET"], informationflags: [] });
});

test("the binary holds no GPL code, and reads Zigbee meters through two coordinators on serial ports", async () => {
  using folder = scratchFolder();
  const binary = join(folder.path, "g13");
  const packages = new Set(
    (await compile(binary)).flatMap((path) => /.*node_modules\/((@[^/]+\/)?[^/]+)/.exec(path)?.[1] ?? []),
  );
  const licences = new Map(thirdPartyLicences(ROOT).map(({ name, licence }) => [name, licence]));
  expect([packages.has("zigbee-herdsman"), packages.has("zigbee-on-host")]).toEqual([true, false]);
  expect([...packages].filter((name) => /GPL/.test(licences.get(name) ?? "not listed, so maybe GPL"))).toEqual([]);

  const simulate = (id) =>
    start([binary, "sim", "--bus", "zigbee", "--meter", `B21-114-100@1,id=${id}`], /zigbee on (\S+)/);
  await using first = await simulate("70000001");
  await using second = await simulate("70000002");
  const serve = [binary, "serve", "--port", "0", "--zigbee", first.match[1]];
  await using gateway = await start(withoutCheckout(serve), /on (https:\S+)/, { cwd: folder.path });
  const api = apiClient(gateway.match[1]);
  await firstLogin(api);
  // A stack must be of the running version, whatever has become of the program's file.
  rmSync(binary);
  await api("PUT /ext/ports", { id: "annex", driver: "zigbee", address: second.match[1] });
  await eventually(async () => expect((await api("GET /ext/ports")).json.ports).toMatchObject([{}, { open: true }]));
  const serials = ["ABB01EM070000001", "ABB01EM070000002"];
  await api("PUT /permittedmeters", { meters: serials });
  await scan(api, { zigbee: 1 });
  for (const serial of serials) {
    await api("PUT /meters", { serial });
    expect((await api(`GET /meters/${serial}/instrument`)).json.l1.voltage[0]).toMatch(/^2[23]\d\.\d$/);
  }

  const stacks = childrenOf(gateway.child.pid);
  expect(stacks.map(isRunning)).toEqual([true, true]);
  gateway.child.kill("SIGKILL");
  await eventually(() => expect(stacks.map(isRunning)).toEqual([false, false]));
});
