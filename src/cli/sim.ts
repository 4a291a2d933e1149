import { lstatSync, rmSync, symlinkSync } from "node:fs";
import { concat } from "../core/bytes";
import { G13Error, systemReason } from "../core/errors";
import { oneOf, validate } from "../core/schema";
import { systemTimers } from "../core/timers";
import { BUS_FLAGS, BUSES, type BusName, isMbus } from "../sim/bus-names";
import { DEMO_METERS } from "../sim/demo";
import { FAULTS } from "../sim/faults";
import { FRAMINGS, type Framing } from "../sim/framings";
import { replayingSlave } from "../sim/mbus/replay";
import type { Segment } from "../sim/segment";
import { SENDER_MODELS } from "../sim/senders/kinds";
import { sendOnPty, sendOnTcp } from "../sim/senders/sender";
import type { OpenPty } from "../sim/serve";
import { serveOnPty, serveOnTcp } from "../sim/serve";
import { simulatedBus } from "../sim/site";
import { parseArguments, UsageError } from "./arguments";
import { ListenPort } from "./config";
import { readHexFile } from "./hex-input";
import { print, table } from "./output";
import { type Command, untilTerminated } from "./platform";
import { applyFault, takeFaultsFromInput } from "./sim-console";
import { parseMeterSpec } from "./sim-meters";
import { parseSenders } from "./sim-senders";

const FAULT_ROWS = Object.entries(FAULTS).map(([name, { defaultValue, effect }]) => [
  defaultValue === 1 ? name : `${name}=${defaultValue}`,
  effect,
]);

const help = `Usage: g13 sim [options] [CAPTURE...]

Runs simulated meters that speak the wire protocols, and prints where to reach them.
With no options it runs the demo's meters, each bus on a new pty.

Options:
  --bus NAME      Only this bus: eqbus, mbus, mbus-ir, modbus or zigbee; or one
                  whose meters send: wmbus, p1, sml, iec62056 or dlms-push
  --tcp PORT      Listen on 127.0.0.1 like a serial-to-Ethernet converter (0 for any
                  free port). Further buses take the next ports.
  --link PATH     Make PATH a symbolic link to the pty, for a name that stays the same
  --framing NAME  wrapper for DLMS in the TCP wrapper, mode-e for one DLMS meter's
                  optical port, or tcp for Modbus TCP. Each implies its bus.
  --meter SPEC    A meter in place of the demo's; repeat for more
  --replay        Answer M-Bus readouts with the telegrams in the CAPTURE hex files
  --fault FAULT   Start with a fault; repeat for more

A SPEC is MODEL@ADDRESS[,id=12345678][,baud=2400][,watts=1500][,password=TEXT][,profile=full].
MODEL is an ABB type designation such as A44-552-110, or "heat" on M-Bus. With baud,
the meter is deaf at other rates (on a pty); watts is its mean load on each phase;
profile=full fills load profile channel 1 with 40,000 entries. On Zigbee, tunnel=dlms
gives the meter a DLMS tunnel, and faults of the line belong to the coordinator, @0.
On the EQ bus, key=HEX,auth-key=HEX makes the meter ask for ciphering, and
authentication=md5, sha1, sha256 or aes makes its password a high-level secret.
names=short makes it know only short names. On Zigbee, power=battery makes it sleep.
On any bus, wiring=ct-reversed, phase-missing, phase-order or default-ratio wires
the meter wrongly.

MODEL may also be a device profile, by its id or its file. The meter then gives the
values of the profile's first example, and its main counters count on.

A meter that sends is MODEL[,id=12345678][,key=HEX][,auth-key=HEX], and takes no faults:
${table(Object.entries(SENDER_MODELS).map(([bus, models]) => [bus, Object.keys(models).join(", ")])).join("\n")}

A FAULT is NAME[=VALUE][@ADDRESS], for every meter unless it names an address:
${table(FAULT_ROWS).join("\n")}
While the simulator runs, type a FAULT to switch it on, or clear[@ADDRESS] to end them.

Examples:
  g13 sim
  g13 sim --bus mbus --meter A43-513-100@1,baud=2400 --meter heat@2,baud=300 --fault echo
  g13 sim --bus modbus --meter eastron/sdm630@1 --meter gavazzi/em340@2
  g13 sim --bus wmbus --meter water,key=000102030405060708090A0B0C0D0E0F --meter allocator
  g13 sim --replay --link /tmp/meter readout-1.hex readout-2.hex`;

const OPTIONS = {
  bus: { type: "string" },
  tcp: { type: "string" },
  link: { type: "string" },
  framing: { type: "string" },
  meter: { type: "string", multiple: true },
  replay: { type: "boolean" },
  fault: { type: "string", multiple: true },
} as const;

/** The bus that the value of --bus names. Wired M-Bus goes by its flag and by its port id. */
function parseBus(text: string): BusName | undefined {
  if (text === "mbus-wired") return text;
  const flag = validate(oneOf([...Object.values(BUS_FLAGS), ...Object.keys(SENDER_MODELS)]), text, "--bus");
  return BUSES.find((bus) => BUS_FLAGS[bus] === flag);
}

interface Contents {
  meters?: string[];
  captures: string[];
  framing?: Framing;
}

async function makeSegment(bus: BusName, { meters, captures, framing }: Contents): Promise<Segment> {
  const isReplay = captures.length > 0;
  const givenSpecs = meters && (await Promise.all(meters.map((text, position) => parseMeterSpec(text, bus, position))));
  const defaultSpecs = isReplay ? [] : DEMO_METERS[bus];
  const specs = givenSpecs ?? defaultSpecs;
  const time = { timers: systemTimers, wallClock: Date.now };
  const segment = framing ? framing.segment(specs, time) : simulatedBus(bus, specs, time);
  if (isReplay) {
    const captured = await Promise.all(captures.map(readHexFile));
    segment.slaves.push(replayingSlave(concat(captured)));
  }
  return segment;
}

/** Makes a symbolic link until `cleanup` runs. It replaces a link that an earlier run left, but nothing else. */
function makeLink(path: string, target: string, cleanup: AsyncDisposableStack): void {
  try {
    if (lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink()) rmSync(path);
    symlinkSync(target, path);
  } catch (error) {
    throw new G13Error("invalid", `cannot make the link ${path}: ${systemReason(error)}`);
  }
  cleanup.defer(() => rmSync(path, { force: true }));
}

interface SenderOptions {
  meter?: string[];
  link?: string;
  tcpPort?: number;
}

async function runSenders(driver: string, { meter, link, tcpPort }: SenderOptions, openPty: OpenPty): Promise<number> {
  const senders = await parseSenders(driver, meter);
  const terminated = untilTerminated();
  await using cleanup = new AsyncDisposableStack();
  const endpoint =
    tcpPort === undefined ? sendOnPty(senders, openPty, systemTimers) : await sendOnTcp(senders, tcpPort, systemTimers);
  cleanup.defer(endpoint.close);
  if (link) makeLink(link, endpoint.name, cleanup);
  const address = link ?? endpoint.name;
  const meters = table(senders.map(({ description }) => [description]));
  print(`${driver} on ${address}`, ...meters, "", "Read them with:", `  g13 serve --${driver} ${address}`, "");
  await terminated;
  return 0;
}

export const sim: Command = {
  summary: "Run simulated meters on a pty or a TCP port",
  help,
  async run(args, { openPty }) {
    const { values, positionals: captures } = parseArguments(args, OPTIONS, { allowPositionals: true });
    if (values.link && values.tcp) throw new UsageError("--link names a pty, so it does not go with --tcp");
    const tcpPort = values.tcp === undefined ? undefined : validate(ListenPort, values.tcp, "--tcp");
    if (values.bus !== undefined && Object.hasOwn(SENDER_MODELS, values.bus)) {
      const hasOthers = values.framing || values.replay || values.fault || captures.length > 0;
      if (hasOthers) throw new UsageError(`--bus ${values.bus} takes only --meter, --tcp and --link`);
      return runSenders(values.bus, { ...values, tcpPort }, openPty);
    }
    const framing = values.framing
      ? FRAMINGS[validate(oneOf(Object.keys(FRAMINGS)), values.framing, "--framing")]
      : undefined;
    const busOption = values.bus ?? framing?.bus ?? (values.replay ? "mbus" : undefined);
    const onlyBus = busOption === undefined ? undefined : parseBus(busOption);
    const buses = onlyBus ? [onlyBus] : BUSES;
    const flags = buses.map((bus) => framing?.driver ?? BUS_FLAGS[bus]);
    const hasCaptures = captures.length > 0;
    if (Boolean(values.replay) !== hasCaptures) throw new UsageError("--replay and capture files go together");
    if (values.replay && !buses.every(isMbus)) throw new UsageError("--replay works on M-Bus only");
    if (framing && framing.bus !== onlyBus) throw new UsageError(`that framing is for --bus ${framing.bus}`);
    if (!onlyBus && (values.meter || values.link)) throw new UsageError("--meter and --link need --bus");
    const segments = await Promise.all(
      buses.map((bus) => makeSegment(bus, { meters: values.meter, captures, framing })),
    );
    for (const fault of values.fault ?? []) applyFault(segments, fault);

    const terminated = untilTerminated();
    await using cleanup = new AsyncDisposableStack();
    const lines: string[] = [];
    let command = "g13 serve";
    for (const [index, segment] of segments.entries()) {
      // TCP port 0 means any free port, for each bus.
      const listenPort = tcpPort ? tcpPort + index : tcpPort;
      const endpoint = listenPort === undefined ? serveOnPty(segment, openPty) : await serveOnTcp(segment, listenPort);
      cleanup.defer(endpoint.close);
      if (values.link) makeLink(values.link, endpoint.name, cleanup);
      const portAddress = values.link ?? endpoint.name;
      const meters = segment.slaves.map(({ address, description, baudRate }) => [
        `address ${address}`,
        description,
        baudRate ? `${baudRate} baud` : "",
      ]);
      lines.push(`${flags[index]} on ${portAddress}`, ...table(meters));
      command += ` --${flags[index]} ${portAddress}`;
    }
    print(...lines, "", "Read them with:", `  ${command}`, "");
    if (framing?.setting) print(`The port needs ${framing.setting}, under [${framing.driver}] in the config file.`, "");
    void takeFaultsFromInput(segments, print);
    await terminated;
    return 0;
  },
};
