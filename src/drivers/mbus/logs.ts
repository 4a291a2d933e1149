import type { LocalTime } from "../../core/calendar";
import type { EventLogName } from "../../model/catalogue/settings";
import type { EventLogEntry, MeterLogs } from "../../model/meter-logs";
import { abbRequest, FIRST_TIME, LAST_TIME } from "../../protocol/mbus/abb-commands";
import { type DataRecord, decimalIn } from "../../protocol/mbus/record";
import type { MbusDevice } from "./device";
import { readLoadProfile } from "./load-profile";
import { readDemand, readPreviousValues } from "./periods";
import { readSpecial, timeIn } from "./special-readout";

/** An entry is three records: its id, its start and its duration. */
function logEntries(records: readonly DataRecord[], name: EventLogName, until: LocalTime): EventLogEntry[] {
  return records.flatMap((record, index) => {
    const [id, time, duration] = [decimalIn(record), timeIn(records[index + 1]), records[index + 2]];
    if (record.kind.quantity !== `${name} log event` || !id || time === undefined || time > until) return [];
    const seconds = duration?.kind.unit === "s" ? decimalIn(duration) : undefined;
    return { time, id: Number(id.digits), seconds: seconds && Number(seconds.digits) };
  });
}

/** History as ABB's special readouts. */
export function mbusLogs(device: MbusDevice): MeterLogs {
  return {
    loadProfile: (channel, span) => readLoadProfile(device, channel, span),
    previousValues: (span) => readPreviousValues(device, span),
    demand: (span) => readDemand(device, span),
    async eventLog(name, until, count, signal) {
      const request = abbRequest.log(name, Math.max(FIRST_TIME, Math.min(until, LAST_TIME)));
      const hasEnough = (records: readonly DataRecord[]) => logEntries(records, name, until).length >= count;
      return logEntries(
        await readSpecial(device, { what: `${name} log`, request, hasEnough, signal }),
        name,
        until,
      ).slice(0, count);
    },
  };
}
