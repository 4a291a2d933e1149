import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { validate } from "../core/schema";
import { VERSION } from "../core/version";
import { DRIVERS } from "../drivers/all";
import type { Gateway } from "../gateway";
import { busNameOf } from "../model/driver";
import { collectGarbageRegularly } from "../system/garbage";
import { parseArguments, UsageError } from "./arguments";
import { type GatewayConfig, ListenPort, type Overrides, readConfigFile, resolveConfig } from "./config";
import { print, standardErrorLog, table } from "./output";
import { type Command, untilTerminated } from "./platform";

const PORT_HELP = DRIVERS.map(({ id, label, hardware }) => `  ${`--${id} PORT`.padEnd(19)}${label}. ${hardware}`);

const help = `Usage: g13 serve [options]

Runs the gateway and serves the web interface and the JSON API on HTTPS.

Options:
  --data DIR         Where the database and certificate are kept (default ./g13-data)
  --host ADDRESS     Address to listen on (default 127.0.0.1; 0.0.0.0 for all)
  --port NUMBER      HTTPS port (default 8443; 0 for any free one)
  --config FILE      TOML file with these, the buses' settings and the board profile;
                     options win over it
${PORT_HELP.join("\n")}
  --wait-for-ports   Start even if a port is missing, and open it when it appears
  --debug            Log every request, poll and frame; passwords are masked
  --demo             Put simulated meters on every bus, to be found by scanning
  --demo-registered  The same as a building in use: 14 months of history, tenants and prices

A PORT is a serial device, or tcp://host:port for a serial-to-Ethernet converter.
Any number of further ports can be added in the browser, under Setup, Ports.
A demo allows unverified writes, and without --data keeps nothing when it ends.

Examples:
  g13 serve --demo-registered
  g13 serve --data /var/lib/g13 --mbus /dev/ttyUSB0 --eqbus tcp://converter:4001`;

const PORT_OPTIONS: object = Object.fromEntries(DRIVERS.map(({ id }) => [id, { type: "string" }]));

const OPTIONS = {
  data: { type: "string" },
  host: { type: "string" },
  port: { type: "string" },
  config: { type: "string" },
  "wait-for-ports": { type: "boolean" },
  debug: { type: "boolean" },
  demo: { type: "boolean" },
  "demo-registered": { type: "boolean" },
} as const;

function summary({ data }: GatewayConfig, { ports, localName }: Gateway, isDemo: boolean): string[] {
  const rows = ports.all().map(({ port: { id, address, origin } }) => {
    const isSimulated = isDemo && origin === "config";
    return [id, isSimulated ? `${address} (simulated meters)` : address];
  });
  const none = [["ports", "none yet; add one in the browser, give one such as --mbus /dev/ttyUSB0, or try --demo"]];
  return table([["data", data], ...(localName ? [["name", localName]] : []), ...(rows.length > 0 ? rows : none)]);
}

export const serve: Command = {
  summary: "Run the gateway",
  help,
  async run(args, { startGateway, openPty }) {
    const { values } = parseArguments(args, { ...PORT_OPTIONS, ...OPTIONS });
    const portFlags = values as Record<string, string | undefined>;
    const file = values.config === undefined ? {} : await readConfigFile(values.config);
    const overrides: Overrides = {
      data: values.data,
      host: values.host,
      port: values.port === undefined ? undefined : validate(ListenPort, values.port, "--port"),
      logLevel: values.debug ? "debug" : undefined,
      waitForPorts: values["wait-for-ports"],
      ports: Object.fromEntries(DRIVERS.map((driver) => [busNameOf(driver), portFlags[driver.id]])),
    };
    const demo = values.demo || values["demo-registered"] ? await import("./demo") : undefined;
    if (demo && Object.values(overrides.ports).some(Boolean)) {
      throw new UsageError("a demo brings its own buses; leave out the ports");
    }

    const terminated = untilTerminated();
    await using parts = new AsyncDisposableStack();
    if (demo) Object.assign(overrides, { ports: await demo.startDemoMeters(openPty, parts), unverifiedWrites: true });
    // Not the config file's folder either: simulated meters do not belong among real ones.
    const isThrownAway = overrides.data === undefined;
    if (demo) overrides.demoLogins = isThrownAway ? demo.DEMO_LOGINS : [];
    if (demo && isThrownAway) {
      const scratch = mkdtempSync(join(tmpdir(), "g13-demo-"));
      parts.defer(() => rmSync(scratch, { recursive: true, force: true }));
      overrides.data = scratch;
    }
    const config = resolveConfig(file, overrides);
    const log = standardErrorLog(config.logLevel);
    // On a board, a start that fails is tried again and again.
    const running = await Promise.race([startGateway(config, log), terminated]);
    if (!running) return 0;
    const { url, gateway, stop, failed } = running;
    parts.defer(stop);
    parts.use(collectGarbageRegularly(gateway.timers));
    demo?.permitDemoMeters(gateway);
    if (values["demo-registered"]) await demo?.setUpDemo(gateway, { addsLogins: isThrownAway }, log);

    const firstLogin = [
      "The first login is admin/admin, in a browser or by POST /login, and must set a new password.",
      "If admin has been given another password since, as by g13 reset-password, use that one.",
    ];
    const hints = demo?.demoInstructions(url, gateway) ?? (gateway.users.awaitsFirstLogin ? firstLogin : []);
    print(`g13 ${VERSION} is listening on ${url}`, ...summary(config, gateway, demo !== undefined), ...hints);
    await Promise.race([terminated, failed]);
    return 0;
  },
};
