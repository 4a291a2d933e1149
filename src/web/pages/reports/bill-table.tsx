import { NO_END_READING } from "../../../model/billing-registers";
import { channelLabel } from "../../../model/channels";
import type { Reply } from "../../api";
import { href } from "../../router";
import { user } from "../../session";
import { Table } from "../../ui/table";
import { Amount, Time } from "../../ui/values";
import { sentence } from "../../words";

type Row = Reply<"GET /ext/history/billing">["rows"][number];

function TimedReading({ text, time }: { text?: string; time?: string }) {
  return (
    <>
      <Amount text={text} />
      {time && (
        <small class="below">
          <Time text={time.slice(0, 16)} />
        </small>
      )}
    </>
  );
}

/** Says that a total was added up by the gateway, so that nobody bills it beside its parts. */
function sumNote(parts: readonly string[]): string {
  const names = parts.map(channelLabel).join(" + ");
  return parts.length > 1
    ? `The sum of ${names}. Do not add it to those.`
    : `The same as ${names}. Do not add the two.`;
}

function RegisterCell({ row: { serial, name, remark, doubtful, sum_of }, hasLink }: { row: Row; hasLink: boolean }) {
  // Without a doubt, the end is lacking only because it is yet to come.
  const said = remark
    .split("; ")
    .filter((clause) => doubtful || clause !== NO_END_READING)
    .join("; ");
  const doubtsPage = `${href("reports", "doubts", "all")}?meter=${encodeURIComponent(serial)}`;
  return (
    <>
      {name}
      {sum_of && <small class="below">{sumNote(sum_of)}</small>}
      {said && (
        <small class={doubtful ? "below stale" : "below"}>
          {sentence(said)} {hasLink && !user.value?.tenant && <a href={doubtsPage}>Check the readings</a>}
        </small>
      )}
    </>
  );
}

/** A meter that was moved has rows under each of its locations. */
export function BillTable({ rows }: { rows: readonly Row[] }) {
  const stays = Map.groupBy(rows, ({ serial, location }) => `${serial} ${location}`);
  const cellsOf = (row: Row, index: number, rowsOfStay: Row[]) => [
    <span key="meter" class={index > 0 ? "unseen" : undefined}>
      {row.alias || row.serial}
      {index === 0 && <small class="below">{row.location}</small>}
    </span>,
    <RegisterCell key="register" row={row} hasLink={row === rowsOfStay.find(({ doubtful }) => doubtful)} />,
    <TimedReading key="start" text={row.start} time={row.start_time} />,
    <TimedReading key="end" text={row.end} time={row.end_time} />,
    <Amount key="used" text={row.consumption} unit={row.unit} />,
  ];
  return (
    <div class="bill">
      <Table
        label="Billing"
        headings={["Meter", "Register", "Start", "End", "Consumption"]}
        rows={[...stays.values()].flatMap((rowsOfStay) => rowsOfStay.map(cellsOf))}
        firstNumberColumn={2}
      />
    </div>
  );
}
