import { scriptedSlave } from "./rigs";

/** A meter of another medium than electricity, whose records in hex are the test's to change. */
export function recordMeter(address, records, medium = 4) {
  const slave = scriptedSlave(address, (index) => (index === 0 ? slave.records : undefined), { medium });
  return Object.assign(slave, { records });
}
