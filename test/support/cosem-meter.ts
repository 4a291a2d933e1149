// A DLMS meter that serves given attributes, as bytes.
import { parseHex } from "../../src/core/bytes";
import { systemTimers } from "../../src/core/timers";
import { decodeData } from "../../src/protocol/dlms/axdr";
import { selectFromBuffer } from "../../src/sim/dlms/profile-access";
import { DlmsServer } from "../../src/sim/dlms/server";
import { HdlcSlave } from "../../src/sim/dlms/slave";

/** `attributes` maps "class/OBIS/attribute" to A-XDR in hex. It is read at each request, so a test may change it. */
export function cosemMeter(address, attributes, faults = {}, options = {}, timers = systemTimers) {
  const objects = new Map();
  for (const key of Object.keys(attributes).filter((each) => !each.startsWith("15/"))) {
    const [classId, obis, number] = key.split("/");
    const object = objects.getOrInsert(obis, { classId: Number(classId), obis, attributes: {} });
    const value = () => decodeData(parseHex(attributes[key]));
    object.attributes[number] = (selection) => (selection ? selectFromBuffer(value(), selection) : value());
  }
  const slave = new HdlcSlave(address, "a meter", new DlmsServer([...objects.values()], options), timers);
  return Object.assign(slave, { faults });
}
