import type { ObjectName } from "../../devices/abb/cosem-objects";
import type { Capability } from "../../model/catalogue/parameters";
import { IO_PORTS, ioPortQuantities, QUANTITIES } from "../../model/catalogue/quantities";
import type { Support } from "../../model/details";
import { type CosemObject, Register, SpecialDays } from "../../protocol/dlms/cosem";
import type { Directory } from "./directory";

/** The object that shows each capability, and for a log the one that configures it. */
const FEATURE_OBJECTS: readonly (readonly [Capability, ObjectName, settings?: ObjectName])[] = [
  ["CLOCK", "METER_CLOCK"],
  ["summer-time", "METER_CLOCK"],
  ["previous-values", "PREVIOUS_VALUES", "PREVIOUS_VALUES_PERIOD"],
  ["demand", "DEMAND", "DEMAND_SETTINGS"],
  ["load-profile", "LOAD_PROFILE"],
  ["alarms", "ALARM_ACTION"],
  ["calendar", "CALENDAR"],
  ["special-days", "SPECIAL_DAYS"],
  ["port-functions", "PORT_FUNCTION"],
  ["pulse-outputs", "PULSE_OUTPUT"],
  ["tariff-inputs", "TARIFF_INPUTS"],
  ["system-log", "LOG_SYSTEM"],
  ["event-log", "LOG_EVENT"],
  ["quality-log", "LOG_QUALITY"],
];

const IO_QUANTITIES = new Set<Capability>(IO_PORTS.flatMap((port) => Object.values(ioPortQuantities(port))));

/** What a meter supports, by the access rights in its object list. One that has no list shows only what can be read. */
export function supportOf(directory: Directory): Support {
  const support = { read: new Set<Capability>(["hdlc"]), reset: new Set<Capability>(), write: new Set<Capability>() };
  const note = (capability: Capability, object?: CosemObject, settings = object) => {
    const { readable = [], callable = [] } = directory.objectAt(object?.obis) ?? {};
    const isWritable = Boolean(directory.objectAt(settings?.obis)?.writable.length);
    const isResetByWritingZero = IO_QUANTITIES.has(capability) && isWritable;
    const isWrittenByMethod = capability === "special-days" && callable.includes(SpecialDays.insert);
    // Profiles and the other classes here number their main attribute and first method as a register does.
    if (readable.includes(Register.value)) support.read.add(capability);
    if (callable.includes(Register.reset) || isResetByWritingZero) support.reset.add(capability);
    if (isWritable || isWrittenByMethod) support.write.add(capability);
  };
  for (const { id } of QUANTITIES) note(id, directory.candidates(id)[0]?.[0]);
  for (const port of IO_PORTS) note("outputs", directory.holder(ioPortQuantities(port).output));
  for (const [capability, name, settings = name] of FEATURE_OBJECTS) {
    note(capability, directory.find(name), directory.code(settings));
  }
  return { ...support, unconfirmed: unconfirmedIn(support, directory) };
}

/** What `WritePlanner` will find unconfirmed. */
function unconfirmedIn({ reset, write }: Support, directory: Directory): Support["unconfirmed"] {
  const isGuess = (...names: ObjectName[]) => names.some((name) => directory.find(name)?.isConfirmed === false);
  const guessedQuantities = QUANTITIES.map(({ id }) => id).filter((id) => directory.holder(id)?.isConfirmed === false);
  const guessedResets = FEATURE_OBJECTS.filter(([, name]) => isGuess(name)).map(([capability]) => capability);
  const guessedWrites = FEATURE_OBJECTS.filter(([, name, settings = name]) => isGuess(name, settings)).map(
    ([capability]) => capability,
  );
  const writes: Capability[] = [...guessedWrites, "load-profile", "calendar"];
  // Erasing the load profile erases all its channels, and the standard names only the first two.
  if (directory.find("LOAD_PROFILE", 3)?.isConfirmed === false) guessedResets.push("load-profile");
  return {
    reset: [...guessedQuantities, ...guessedResets].filter((capability) => reset.has(capability)),
    write: [...new Set([...guessedQuantities, ...writes])].filter((capability) => write.has(capability)),
  };
}
