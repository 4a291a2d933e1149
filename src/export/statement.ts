// A statement as a PDF and as a CSV file.

import { capitalize } from "../model/capitalize";
import { Formats } from "../model/formats";
import { namesIn } from "../model/sentence-values";
import type { Statement, StatementReading } from "../model/statement";
import { type Cell, type CsvFormat, csv, decimalCell } from "./csv";
import type { Block, PrintedDocument, Row } from "./pdf/document";

/** A statement's remarks or doubts, each as a sentence. */
type Sentences = (clauses: readonly string[]) => string[];

/** A name for its files, which holds nothing that a user has typed. */
export function statementFileName({ number, tenant, from }: Statement): string {
  return number ? `statement-${number}` : `draft-${tenant.id}-${from}`;
}

function readingRow(reading: StatementReading, formats: Formats, sentences: Sentences): Row {
  const { point, serial, register, start, start_time, end, end_time, reading_unit, share, quantity, unit, remarks } =
    reading;
  const at = (value?: string, time = "") => ({
    text: value ? `${formats.number(value)} ${reading_unit}` : "–",
    note: formats.time(time),
  });
  const used = {
    text: quantity ? `${formats.number(quantity)} ${unit}` : "not known",
    note: share && `times ${formats.number(share)}`,
  };
  return {
    cells: [{ text: point, note: `${serial}, ${register}` }, at(start, start_time), at(end, end_time), used],
    remark: sentences(remarks).join(" "),
  };
}

export function printedStatement(statement: Statement): PrintedDocument {
  const { number, issued, corrects, issuer, tenant, currency, lines, vat, doubts } = statement;
  const formats = new Formats(statement.locale);
  const names = namesIn(statement);
  const sentences: Sentences = (clauses) => clauses.map((clause) => `${capitalize(formats.prose(clause, names))}.`);
  const money = (amount: string) => `${formats.number(amount)} ${currency}`;
  const days = (from: string, to: string) => `${formats.date(from)} – ${formats.date(to)}`;
  const title = number ? `Statement ${number}` : "Draft statement";
  const facts = [
    `Period: ${days(statement.from, statement.to)} (${statement.zone})`,
    issued ? `Issued: ${formats.date(issued)}` : "This draft has not been issued, and is not to be paid.",
    corrects && `It takes the place of statement ${corrects}.`,
  ];
  const charges = lines.map((line) => ({
    cells: [
      { text: line.item, note: `${line.point}, ${days(line.from, line.to)}` },
      `${formats.number(line.quantity)} ${line.unit}`,
      { text: money(line.price), note: `per ${line.per}` },
      `${formats.number(line.vat_percent)} %`,
      money(line.amount),
    ],
  }));
  const sumRow = (name: string, amount: string): Row => ({
    cells: [name, "", "", "", money(amount)],
    staysWithPrevious: true,
  });
  const sums = [
    sumRow("Without VAT", statement.net),
    ...vat.map(({ percent, net, amount }) => sumRow(`VAT of ${formats.number(percent)} % on ${money(net)}`, amount)),
    { ...sumRow("Total", statement.total), isBold: true },
  ];
  const numberColumn = (heading: string, weight: number) => ({ heading, weight, isNumber: true });
  const doubtBlocks: Block[] = [
    { kind: "heading", text: "In doubt" },
    { kind: "text", text: sentences(doubts).join("\n") },
  ];
  const blocks: Block[] = [
    { kind: "beside", left: [tenant.name, tenant.address].filter(Boolean).join("\n"), right: issuer },
    { kind: "title", text: title },
    { kind: "text", text: facts.filter(Boolean).join("\n") },
    { kind: "heading", text: "Charges" },
    {
      kind: "table",
      columns: [
        { heading: "Item", weight: 11 },
        numberColumn("Quantity", 5),
        numberColumn("Price", 4.5),
        numberColumn("VAT", 2.2),
        numberColumn("Amount", 4.8),
      ],
      rows: [...charges, ...sums],
    },
    { kind: "heading", text: "Readings" },
    {
      kind: "table",
      columns: [
        { heading: "Meter", weight: 8 },
        numberColumn("Start", 5),
        numberColumn("End", 5),
        numberColumn("Used", 4.5),
      ],
      rows: statement.readings.map((reading) => readingRow(reading, formats, sentences)),
    },
    ...(doubts.length > 0 ? doubtBlocks : []),
    { kind: "text", text: " " },
    ...statement.notes.map((text): Block => ({ kind: "small", text: formats.amounts(text) })),
  ];
  return { title: `${title} for ${tenant.name}`, footer: `${title}, ${tenant.name}`, blocks };
}

const CSV_HEADINGS = [
  "Statement",
  "Tenant",
  "Kind",
  "Point",
  "Item",
  "From",
  "To",
  "Meter",
  "Start reading",
  "End reading",
  "Factor",
  "Share",
  "Quantity",
  "Unit",
  "Price",
  "Price is per",
  "VAT %",
  "Amount",
  "Currency",
  "Remark",
] as const;

/** One table with a row for each reading, charge, VAT rate, doubt and note, and for the total. `Kind` says which. */
export function statementCsv(statement: Statement, format: CsvFormat): string {
  const { number = "Draft", tenant, currency: Currency, from: From, to: To } = statement;
  const rows: Partial<Record<(typeof CSV_HEADINGS)[number], Cell>>[] = [
    ...statement.readings.map((reading) => ({
      Kind: "Reading",
      Point: reading.point,
      Item: `${reading.register} in ${reading.reading_unit}`,
      From: reading.start_time,
      To: reading.end_time,
      Meter: reading.serial,
      "Start reading": decimalCell(reading.start),
      "End reading": decimalCell(reading.end),
      Factor: decimalCell(reading.factor),
      Share: decimalCell(reading.share),
      Quantity: decimalCell(reading.quantity),
      Unit: reading.unit,
      Remark: reading.remarks.join("; "),
    })),
    ...statement.lines.map((line) => ({
      Kind: "Charge",
      Point: line.point,
      Item: line.item,
      From: line.from,
      To: line.to,
      Quantity: decimalCell(line.quantity),
      Unit: line.unit,
      Price: decimalCell(line.price),
      "Price is per": line.per,
      "VAT %": decimalCell(line.vat_percent),
      Amount: decimalCell(line.amount),
      Currency,
    })),
    ...statement.vat.map(({ percent, amount }) => ({
      Kind: "VAT",
      "VAT %": decimalCell(percent),
      Amount: decimalCell(amount),
      Currency,
    })),
    {
      Kind: "Total",
      From,
      To,
      Amount: decimalCell(statement.total),
      Currency,
      Remark: statement.corrects && `in place of statement ${statement.corrects}`,
    },
    ...statement.doubts.map((Remark) => ({ Kind: "Doubt", Remark })),
    ...statement.notes.map((Remark) => ({ Kind: "Note", Remark })),
  ];
  const cells = rows.map((row) =>
    CSV_HEADINGS.map((heading) => ({ Statement: number, Tenant: tenant.name, ...row })[heading]),
  );
  return csv([CSV_HEADINGS, ...cells], format);
}
