import { builtInProfiles } from "../devices/built-in";
import type { DeviceProfile } from "../model/device-profile";
import { failuresIn, runExamples } from "../profiles/examples";
import { formatOf } from "../profiles/parse";
import { parseArguments, UsageError } from "./arguments";
import { testOnMeter } from "./device-live";
import { print, table } from "./output";
import type { Command } from "./platform";
import { FORMATS, readProfile } from "./profile-input";

const help = `Usage: g13 device list
       g13 device show PROFILE
       g13 device test PROFILE [--port PORT --address N [options]]

A device profile says how one model of meter is read. PROFILE is a TOML file, or the id
of a built-in profile. docs/adding-a-device.md describes the format.

  list   Name the built-in profiles
  show   Print a profile's text, to begin another from
  test   Check a profile and run its examples, or with --port, read a live meter by it

Options of test:
  --port PORT     A serial device or tcp://host:port that no running gateway holds
  --address N     The meter's address
  --driver NAME   modbus-tcp or mbus-ir, in place of the profile's own driver
  --baudrate N    The line's settings, if not the driver's defaults
  --parity NAME
  --example       Also print the frames and values as an example for the profile

Examples:
  g13 device show eastron/sdm120 > my-meter.toml
  g13 device test my-meter.toml
  g13 device test my-meter.toml --port /dev/ttyUSB0 --address 1 --baudrate 9600 --parity none`;

const OPTIONS = {
  port: { type: "string" },
  address: { type: "string" },
  driver: { type: "string" },
  baudrate: { type: "string" },
  parity: { type: "string" },
  example: { type: "boolean" },
} as const;

async function testExamples(profile: DeviceProfile): Promise<number> {
  const results = await runExamples(profile, formatOf(profile, FORMATS));
  for (const { name, comparisons } of results) {
    const rows = comparisons.map(({ key, read, expected, isRight }) => [
      isRight ? "ok" : "WRONG",
      key,
      read,
      isRight ? "" : `expected ${expected}`,
    ]);
    print(name, ...table(rows), "");
  }
  const wrongCount = failuresIn(results).length;
  if (results.length === 0) print(`${profile.id} is well formed, but has no example. Try it on a meter with --port.`);
  else if (wrongCount === 0) print(`${profile.id} reads its examples as they expect.`);
  else print(`${profile.id} reads ${wrongCount} of the expected values wrongly.`);
  return wrongCount > 0 ? 1 : 0;
}

export const device: Command = {
  summary: "List device profiles, or try one on its examples or a meter",
  help,
  async run(args, { portHardware }) {
    const { values, positionals } = parseArguments(args, OPTIONS, { allowPositionals: true });
    const [action, name, extra] = positionals;
    const [option] = Object.keys(values);
    if (action !== "list" && action !== "show" && action !== "test") throw new UsageError("say list, show or test");
    if (option && action !== "test") throw new UsageError(`--${option} is an option of test`);
    if ((action === "list" ? name : extra) !== undefined)
      throw new UsageError(`unexpected argument "${positionals.at(-1)}"`);
    if (action === "list") {
      print(...table(builtInProfiles().map(({ profile }) => [profile.id, profile.driver, profile.name])));
      return 0;
    }
    if (name === undefined) throw new UsageError("name a profile");
    const { profile, text } = await readProfile(name);
    if (action === "show") {
      print(text.trimEnd());
      return 0;
    }
    if (option === undefined) return testExamples(profile);
    const { port, address } = values;
    if (port === undefined || address === undefined) throw new UsageError("a live test needs --port and --address");
    return testOnMeter(profile, { ...values, port, address }, portHardware);
  },
};
