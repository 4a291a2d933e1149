// Prometheus and mbpoll as the clients of our exports.
import { expect, setDefaultTimeout, test } from "bun:test";
import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { start } from "../support/cli";
import { ROOT } from "../support/corpus";
import { eventually, freePort, PASSWORD, scratchFolder, testGateway } from "../support/gateway";
import { A43, A44, B21, NOON } from "../support/rigs";

setDefaultTimeout(90_000);

const [MAIN, SMALL] = [A44, B21].map(({ id }) => `ABB01EM0${id}`);

/** Its meters' values stand still. */
async function polledSite(buses) {
  const site = await testGateway(buses, {
    file: { polling: { electricity: 1, other_media: 1 } },
    wallClock: () => NOON,
  });
  await eventually(() =>
    expect(site.gateway.registry.all().every((meter) => site.gateway.feed.latest(meter))).toBe(true),
  );
  return site;
}

const reading = async (site, serial, obis) =>
  JSON.stringify((await site.api("POST /gateway/execute", { devices: [serial], obis })).json).match(/\["?([\d.]+)/)[1];

test("promtool accepts the metrics, and an offline meter has no readings in them", async () => {
  await using site = await polledSite({
    eqbus: [A44, B21],
    "mbus-wired": [A43, { model: "heat", address: 3, id: "60058930" }],
  });
  await site.api(`POST /meters/${SMALL}`, { alias: 'a"b\\c} 1' });
  site.segments.eqbus.slaves[1].faults = { dead: 1 };
  const text = await eventually(async () => {
    const { text } = await site.api("GET /metrics");
    expect(text).toContain(`g13_meter_up{serial="${SMALL}"} 0`);
    return text;
  });
  const check = async (input) =>
    (await Bun.$`promtool check metrics < ${Buffer.from(input)}`.nothrow().quiet()).exitCode;
  expect([await check(text), await check(text.replaceAll("_joules_", "_watt_hours_"))]).toEqual([0, 3]);
  expect(text).not.toMatch(RegExp(`(joules_total|watts|volts)\\{serial="${SMALL}`));
  expect(text).toMatch(/^g13_meter_volume_cubic_meters_total\{serial="SIM_60058930",register="volume"\} [1-9]/m);
});

test("the docs' example makes one fleet of two gateways in Prometheus", async () => {
  using folder = scratchFolder();
  await using first = await polledSite({ eqbus: [A44] });
  await using second = await polledSite({ eqbus: [B21] });
  const page = readFileSync(join(ROOT, "docs/integrations.md"), "utf8");
  const block = (language) => RegExp(`\`\`\`${language}\n(.*?)\`\`\``, "s").exec(page)[1];
  let config = block("yaml").replace("60s", "1s");
  for (const [index, site] of [first, second].entries()) {
    await site.addUser("fleet", { [site.gateway.registry.all()[0].serial]: "View Only" });
    config = config.replace(`site-${index + 1}.example:443`, site.url.slice(8));
    copyFileSync(join(site.data, "tls-certificate.pem"), join(folder.path, `site-${index + 1}.pem`));
  }
  expect(config).not.toContain(".example");
  await Bun.$`cat site-*.pem > gateways.pem`.cwd(folder.path);
  writeFileSync(join(folder.path, "fleet-password"), PASSWORD);
  writeFileSync(join(folder.path, "prometheus.yml"), config);
  const address = `127.0.0.1:${freePort()}`;
  const flags = ["--config.file=prometheus.yml", "--storage.tsdb.path=data", `--web.listen-address=${address}`];
  await using _ = await start(["prometheus", ...flags], /ready to receive/, { cwd: folder.path });
  const ask = async (query) =>
    (await (await fetch(`http://${address}/api/v1/query?${new URLSearchParams({ query })}`)).json()).data.result;
  const wh =
    Number(await reading(first, MAIN, "1.0.1.8.0.255")) + Number(await reading(second, SMALL, "1.0.1.8.0.255"));
  await eventually(async () => {
    expect((await ask('sum(g13_meter_active_energy_joules_total{direction="import"}) / 3600'))[0].value[1]).toBe(
      String(wh),
    );
    expect((await ask(block("promql"))).map(({ metric }) => metric.site).sort()).toEqual(["north", "south"]);
  }, 40_000);
});

test("mbpoll reads by the register map, and cannot write or read a meter that has no values", async () => {
  await using site = await polledSite({ eqbus: [A44, B21] });
  const port = freePort();
  const change = async (body) => (await site.api("POST /ext/modbus", body)).json.des;
  const mbpoll = async (unit, options, ...values) => {
    const { stdout, stderr } =
      await Bun.$`mbpoll -m tcp -p ${port} -a ${unit} -0 -1 -q -B ${options} 127.0.0.1 ${values}`.nothrow().quiet();
    return String(stderr).trim() || [...String(stdout).matchAll(/\]:\s+(\S+)/g)].map(([, value]) => value);
  };
  expect((await site.api("GET /ext/modbus")).json).toMatchObject({ enabled: false, port: 502 });
  expect(await change({ enabled: true, port })).toContain("allow must name");
  expect(await change({ enabled: true, port, allow: ["plc"] })).toContain('"plc"');
  await change({ enabled: true, port, allow: ["127.0.0.2"] });
  expect(await mbpoll(1, ["-r", 0])).toMatch(/failed/);
  await change({ allow: ["127.0.0.0/8"] });
  expect(await change({ port: Number(new URL(site.url).port) })).toContain("cannot be used");

  const rows = (await site.api("GET /ext/modbus/map.csv")).text.split("\r\n").map((row) => row.split(","));
  const place = (serial, name) => rows.find((row) => row[1] === serial && row[4] === name).slice(2, 4);
  for (const serial of [MAIN, SMALL]) {
    const [[unit, energy], [, voltage]] = [place(serial, "Energy import"), place(serial, "Voltage L1")];
    const words = await mbpoll(unit, ["-r", energy, "-c", 4, "-t", "4:hex"]);
    expect(BigInt(`0x${words.map((word) => word.slice(2)).join("")}`)).toBe(
      1000n * BigInt(await reading(site, serial, "1.0.1.8.0.255")),
    );
    expect(Number(await mbpoll(unit, ["-r", voltage, "-t", "3:float"]))).toBe(
      Number(await reading(site, serial, "1.0.32.7.0.255")),
    );
  }
  expect(await mbpoll(2, ["-r", place(MAIN, "Voltage L2")[1], "-t", "4:float"])).toEqual(["nan"]);
  expect([await mbpoll(1, ["-r", 100], 5), await mbpoll(3, ["-r", 0]), await mbpoll(1, ["-r", 300])]).toEqual(
    ["Illegal function", "Gateway path unavailable", "Illegal data address"].map((text) =>
      expect.stringContaining(text),
    ),
  );
  await new Promise((resolve) =>
    connect(port, "127.0.0.1").on("close", resolve).resume().write("GET / HTTP/1.1\r\n\r\n"),
  );
  site.segments.eqbus.slaves[1].faults = { dead: 1 };
  await eventually(async () => expect(await mbpoll(2, ["-r", 0])).toEqual(["0"]));
  expect(await mbpoll(2, ["-r", 100])).toContain("Target device failed to respond");
});
