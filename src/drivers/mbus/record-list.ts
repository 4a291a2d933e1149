import { toHex } from "../../core/bytes";
import { type MappedRecords, recordName } from "../../devices/formats/mbus-rows";
import type { NamedRecord, Records } from "../../model/quantity-reading";
import { describeRecord } from "../../protocol/mbus/describe";
import { manufacturerHex } from "../../protocol/mbus/records";
import type { Telegram } from "../../protocol/mbus/telegram";

/** All that a readout holds, for the Records page. */
export function listRecords(telegrams: readonly Telegram[], { uses }: MappedRecords): Records {
  const records: NamedRecord[] = telegrams
    .flatMap((telegram) => telegram.records)
    .map((record) => ({ ...describeRecord(record), name: recordName(record.kind), channel: uses.get(record) }));
  for (const namesakes of Map.groupBy(records, ({ name }) => name).values()) {
    if (namesakes.length > 1) for (const [index, record] of namesakes.entries()) record.nth = index + 1;
  }
  const leftovers = telegrams.map((each) => (each.unread ? toHex(each.unread.bytes) : manufacturerHex(each)));
  return { records, unread: leftovers.filter((hex) => hex !== "") };
}
