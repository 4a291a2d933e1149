// The status column of a load profile.
import { LoadStatus } from "../../model/catalogue/settings";
import { bytesOf, type Data, smallIntegerOf } from "../../protocol/dlms/data";
import type { CaptureObject } from "../../protocol/dlms/profile";
import type { Directory } from "./directory";

/** The status of the first and the second load profile, whose bits are the same whoever made the meter. */
const STANDARD_CODES = ["0.0.96.10.1.255", "0.0.96.10.2.255"];
/** Each standard bit, and what the G13's API calls it. Bit 3, summer time, says nothing of the value. */
const STANDARD_BITS = [
  [0x01, LoadStatus.bad], // critical error
  [0x02, LoadStatus.bad], // clock invalid
  [0x04, LoadStatus.bad], // data not valid
  [0x20, LoadStatus.clockChanged],
  [0x80, LoadStatus.restart], // power down
] as const;

function bitsOf(cell: Data | undefined): number | undefined {
  if (cell?.type === "bit-string") return Number.parseInt(cell.bits, 2);
  return smallIntegerOf(cell) ?? bytesOf(cell)?.at(-1);
}

function fromStandard(bits: number): number {
  return STANDARD_BITS.reduce<number>(
    (status, [bit, ours]) => (bits & bit ? status | ours : status),
    LoadStatus.present,
  );
}

/** Makes the reader of a row's `LoadStatus`. A maker's own status column has those bits as they are. */
export function statusReader(directory: Directory, columns: readonly CaptureObject[]): (cells: Data[]) => number {
  const makersColumn = columns.findIndex(({ obis }) => obis === directory.code("LOAD_STATUS")?.obis);
  if (makersColumn >= 0) return (cells) => bitsOf(cells[makersColumn]) ?? LoadStatus.present;
  const standardColumn = columns.findIndex(({ obis }) => STANDARD_CODES.includes(obis));
  return (cells) => fromStandard(bitsOf(cells[standardColumn]) ?? 0);
}
