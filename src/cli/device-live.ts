// Reads one meter by a profile, with no gateway.
import { tmpdir } from "node:os";
import type { TracedFrame } from "../bus/trace";
import { requireValid } from "../core/errors";
import { SILENT_LOG } from "../core/log";
import { integerRange, oneOf, validate } from "../core/schema";
import { systemTimers } from "../core/timers";
import { DRIVERS } from "../drivers/all";
import { withBillingWarning } from "../model/billing-registers";
import type { DeviceProfile } from "../model/device-profile";
import type { Driver } from "../model/driver";
import type { Port, PortHardware, Settings } from "../model/port";
import { type Amounts, amountsOf } from "../model/profile-keys";
import { locateMeter } from "../ports/locate";
import { amountText } from "../profiles/examples";
import { print, table } from "./output";

interface LiveTest {
  port: string;
  address: string;
  driver?: string;
  baudrate?: string;
  parity?: string;
  example?: boolean;
}

function driverFor(profile: DeviceProfile, id = profile.driver): Driver {
  const fitting = DRIVERS.filter(({ profiles }) => profiles?.id === profile.driver);
  const wanted = validate(oneOf(fitting.map((each) => each.id)), id, "--driver");
  const driver = fitting.find((each) => each.id === wanted) as Driver;
  const advice = "upload the profile to the gateway that has the meter in its network";
  requireValid(
    driver.scan.modes.includes("list"),
    `a meter on ${driver.label} cannot be reached by an address; ${advice}`,
  );
  return driver;
}

function lineSettings({ baudrate, parity }: LiveTest, { portSchema, label }: Driver): Settings {
  const given = Object.entries({ baudrate, parity }).filter(([, value]) => value !== undefined);
  const entries = given.map(([key, value]) => {
    const schema = portSchema.properties[key];
    requireValid(schema, `--${key} is no setting of ${label}`);
    return [key, validate(schema, value, `--${key}`)];
  });
  return Object.fromEntries(entries);
}

function exampleLines(frames: readonly string[], amounts: Amounts): string[] {
  const expected = [...amounts].map(([key, amount]) => `${key} = "${amountText(amount)}"`);
  const note = "# These values are what the profile has read. Compare them with the meter's display.";
  return [
    "",
    "[[examples]]",
    "frames = [",
    ...frames.map((hex) => `  "${hex}",`),
    "]",
    "",
    note,
    "[examples.expect]",
    ...expected,
  ];
}

/** Returns the exit status: 1 if a value is withheld or doubtful. */
export async function testOnMeter(profile: DeviceProfile, test: LiveTest, hardware: PortHardware): Promise<number> {
  const driver = driverFor(profile, test.driver);
  const { min, max } = driver.scan.limits;
  const address = validate(integerRange(min, max), test.address, "--address");
  const settings = { ...driver.portDefaults, ...lineSettings(test, driver) };
  const port: Port = { id: "test", driver: driver.id, address: test.port, settings, origin: "config" };
  const bus = driver.createBus(port, {
    transport: hardware.transport(port),
    timers: systemTimers,
    log: SILENT_LOG,
    // The drivers that can be tried here keep no files.
    dataFolder: tmpdir(),
    portFolder: tmpdir(),
    obis: {},
    unverifiedWrites: false,
    profiles: () => [profile],
    shared: (make) => make(),
  });
  await bus.connection.open();
  try {
    const found = await locateMeter(bus, { address, options: {}, profile });
    const { name, medium } = driver.identify(found, port.id);
    const meter = bus.attach(found, {}, profile);
    const exchanges: TracedFrame[][] = [];
    bus.watch?.((trace) => trace.outcome === "answer" && exchanges.push(trace.frames()));
    const reading = await meter.quantities?.read(["records"], "foreground");
    const frames = exchanges.flat().map(({ hex }) => hex);
    const readout = reading?.readout ?? (await meter.read?.("foreground"));
    const amounts = amountsOf(reading?.values ?? new Map(), readout?.measurements ?? []);
    const warnings = readout && withBillingWarning(readout, profile.medium ?? medium).warnings;
    const isUnmatched = driver.profiles?.closeness?.(profile, found) === 0;
    const missing = Object.keys(profile.channels ?? {}).filter((key) => !amounts.has(key));
    const remarks = [
      missing.length > 0 && `the meter gives no value by the rows ${missing.join(", ")}`,
      readout?.problem?.message,
      ...(warnings ?? []),
      isUnmatched && "match does not name this meter",
    ].filter(Boolean);
    print(`${name}, read by ${profile.id}`, ...table([...amounts].map(([key, amount]) => [key, amountText(amount)])));
    if (remarks.length > 0) print("", ...remarks.map((remark) => `Warning: ${remark}`));
    if (test.example) print(...exampleLines(frames, amounts));
    return remarks.length > 0 ? 1 : 0;
  } finally {
    await bus.connection.close();
  }
}
