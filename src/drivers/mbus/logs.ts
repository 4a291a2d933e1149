import type { LocalTime } from "../../core/calendar";
import type { EventLogName } from "../../model/catalogue/settings";
import type { EventLogEntry, MeterLogs } from "../../model/meter-logs";
import { abbRequest, FIRST_TIME, LAST_TIME } from "../../protocol/mbus/abb-commands";
import { type DataRecord, decimalIn } from "../../protocol/mbus/record";
import { readDemand } from "./demand";
import type { MbusDevice } from "./device";
import { readLoadProfile } from "./load-profile";
import { readPreviousValues } from "./previous-values";
import { readSpecial, timeIn } from "./special-readout";

/** The events up to `until`. Each is three records: its id, its start and its duration. */
function logEntries(records: readonly DataRecord[], name: EventLogName, until: LocalTime): EventLogEntry[] {
  const entries: EventLogEntry[] = [];
  for (const [index, record] of records.entries()) {
    if (record.kind.quantity !== `${name} log event`) continue;
    const id = decimalIn(record);
    const time = timeIn(records[index + 1]);
    if (!id || time === undefined || time > until) continue;
    const duration = records[index + 2];
    const seconds = duration?.kind.unit === "s" ? decimalIn(duration) : undefined;
    entries.push({ time, id: Number(id.digits), seconds: seconds && Number(seconds.digits) });
  }
  return entries;
}

/** A meter's logs, read through ABB's special readouts. */
export function mbusLogs(device: MbusDevice): MeterLogs {
  return {
    loadProfile: (channel, span) => readLoadProfile(device, channel, span),
    previousValues: (span) => readPreviousValues(device, span),
    demand: (span) => readDemand(device, span),
    async eventLog(name, until, count, signal) {
      const request = abbRequest.log(name, Math.max(FIRST_TIME, Math.min(until, LAST_TIME)));
      const hasEnough = (records: readonly DataRecord[]) => logEntries(records, name, until).length >= count;
      const records = await readSpecial(device, { what: `${name} log`, request, hasEnough, signal });
      return logEntries(records, name, until).slice(0, count);
    },
  };
}
