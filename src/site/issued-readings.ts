// Checks a draft's readings against those of statements that have been issued, to any tenant.
import type { Statement, StatementReading } from "../model/statement";
import { addDays, type Days } from "./days";
import { WHOLE } from "./double-billing";

type Counted = StatementReading & Required<Pick<StatementReading, "start" | "end" | "start_time" | "end_time">>;
type Issued = Counted & { number: string; lastDay: string };

const isCounted = (reading: StatementReading): reading is Counted =>
  reading.start !== undefined && reading.end !== undefined;
const keyOf = ({ serial, register, reading_unit }: StatementReading) => `${serial} ${register} ${reading_unit}`;
const shareOf = ({ share = "1" }: StatementReading) => Number(share);
const holds = ({ start, end }: Counted, value: number) => Number(start) <= value && value < Number(end);

export class IssuedReadings {
  private readonly byRegister: Map<string, Issued[]>;

  /** `statements` are those that stand, and that touch the days of the drafts. */
  constructor(statements: readonly Statement[]) {
    const all = statements.flatMap(({ readings, number = "", to }) =>
      readings.filter(isCounted).map((reading) => ({ ...reading, number, lastDay: to })),
    );
    this.byRegister = Map.groupBy(all, keyOf);
  }

  /** The statement that the draft `corrects` does not count. */
  doubtsOf({ readings, from, corrects }: Pick<Statement, "readings" | "corrects"> & Days): string[] {
    return readings.filter(isCounted).flatMap((reading) => {
      const issued = this.byRegister.get(keyOf(reading))?.filter(({ number }) => number !== corrects) ?? [];
      const doubt = billedAlready(reading, issued) ?? leftOut(reading, issued, from);
      return doubt ? `${reading.point}, meter ${reading.serial}: ${doubt}` : [];
    });
  }
}

/** A tenancy that is changed afterwards does this, and so do readings that have been dated anew. */
function billedAlready(reading: Counted, issued: readonly Issued[]): string | undefined {
  const sharesAt = (value: number) =>
    issued.filter((each) => holds(each, value)).reduce((sum, each) => sum + shareOf(each), shareOf(reading));
  const earlier = issued.find((each) => {
    const first = Math.max(Number(each.start), Number(reading.start));
    return holds(each, first) && holds(reading, first) && shareOf(each) > 0 && sharesAt(first) > WHOLE;
  });
  return earlier && `statement ${earlier.number} has already billed some of these units`;
}

/** Between a statement that ran to its last day and a draft that runs from the next, no unit may be missing. */
function leftOut(reading: Counted, issued: readonly Issued[], firstDay: string): string | undefined {
  const adjoining = issued.filter(({ lastDay, end_time }) => addDays(lastDay, 1) === firstDay && end_time >= lastDay);
  const [last] = adjoining.toSorted((left, right) => Number(right.end) - Number(left.end));
  const isFromFirstDay = reading.start_time < `${firstDay} 00:01`;
  if (!last || !isFromFirstDay || Number(last.end) >= Number(reading.start)) return undefined;
  return `statement ${last.number} ended at an earlier reading, so the units between are not billed`;
}
