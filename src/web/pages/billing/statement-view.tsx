import type { ComponentChildren } from "preact";
import { namesIn } from "../../../model/sentence-values";
import type { Statement, StatementReading } from "../../../model/statement";
import { formats, localNumber } from "../../numbers";
import { Card, Facts } from "../../ui/layout";
import { Table } from "../../ui/table";
import { Amount, Time } from "../../ui/values";
import { formatDays, sentence, sentencesAbout } from "../../words";

function noted(text: ComponentChildren, note: ComponentChildren) {
  return (
    <>
      {text}
      {note && <small class="below">{note}</small>}
    </>
  );
}

function readingCells(reading: StatementReading) {
  const { point, serial, register, start, start_time, end, end_time, reading_unit, share, quantity, unit, remarks } =
    reading;
  const at = (value?: string, time?: string) =>
    noted(<Amount text={value} unit={reading_unit} />, time && <Time text={time} />);
  return [
    noted(point, [`${serial}, ${register}.`, ...remarks.map(sentence)].join(" ")),
    at(start, start_time),
    at(end, end_time),
    noted(<Amount text={quantity} unit={unit} />, share && `times ${localNumber(share)}`),
  ];
}

/** A statement as its PDF has it. */
export function StatementView({ statement, aside }: { statement: Statement; aside: ComponentChildren }) {
  const { number, issued, corrects, issuer, tenant, currency, lines, vat, readings, doubts, notes, zone } = statement;
  const money = (amount: string) => <Amount text={amount} unit={currency} />;
  const charges = lines.map((line) => [
    noted(line.item, `${line.point}, ${formatDays(line)}`),
    <Amount key="quantity" text={line.quantity} unit={line.unit} />,
    noted(money(line.price), `per ${line.per}`),
    money(line.amount),
  ]);
  const sums = [
    ["Without VAT", money(statement.net)] as const,
    ...vat.map(
      ({ percent, net, amount }) => [`VAT of ${localNumber(percent)} % on ${localNumber(net)}`, money(amount)] as const,
    ),
    ["Total", money(statement.total)] as const,
  ];
  return (
    <Card title={number ? `Statement ${number}` : "Draft statement"} aside={aside}>
      <div class="letterhead">
        <p>
          <strong>{tenant.name}</strong>
          {`\n${tenant.address}`}
        </p>
        <p class="muted">{issuer}</p>
      </div>
      <p>
        {formatDays(statement)}
        {issued && <small class="below">{`Issued ${formats.date(issued)}`}</small>}
        {corrects && <small class="below">{`In place of ${corrects}`}</small>}
      </p>
      {doubts.length > 0 && (
        <div class="notice warning">
          <div>
            <strong>In doubt</strong>
            {sentencesAbout(namesIn(statement), doubts).map((doubt) => (
              <p key={doubt}>{doubt}</p>
            ))}
          </div>
        </div>
      )}
      <Table
        onPhone="stacks"
        label="Charges"
        headings={["Charge", "Quantity", "Price", "Amount"]}
        rows={charges}
        firstNumberColumn={1}
      />
      <div class="sums">
        <Facts rows={sums} />
      </div>
      <h3>Readings</h3>
      <Table
        onPhone="stacks"
        label="Readings"
        headings={["Meter", "Start", "End", "Used"]}
        rows={readings.map(readingCells)}
        firstNumberColumn={1}
      />
      <small class="lines">
        {[...notes.map((note) => formats.amounts(note)), `Times are those of ${zone}.`].join("\n")}
      </small>
    </Card>
  );
}
