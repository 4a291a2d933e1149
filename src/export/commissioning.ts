// The commissioning report as a PDF and as a CSV file.
import type { CommissioningRow } from "../health/commissioning";
import { Formats } from "../model/formats";
import { type CsvFormat, csv, decimalCell } from "./csv";
import type { PrintedDocument } from "./pdf/document";

export interface CommissioningReport {
  gateway: { serial: string; alias: string; location: string };
  time: string;
  zone: string;
  user: string;
  meters: CommissioningRow[];
}

const VERDICT_NAMES = { sound: "In order", fault: "FAULT", offline: "OFFLINE", unchecked: "Not checked" };

/** Where there are several, the note names them in their order. */
function firstReadingsCell(readings: CommissioningRow["first_readings"], formats: Formats) {
  const names = readings.length > 1 ? readings.map(({ name }) => name) : [];
  return {
    text: readings.map(({ value, unit }) => `${formats.number(value)} ${unit}`).join("\n") || "none yet",
    note: [...names, formats.time(readings[0]?.time ?? "")].join("\n"),
  };
}

export function printedCommissioning(
  { gateway, time, zone, user, meters }: CommissioningReport,
  locale: string,
): PrintedDocument {
  const formats = new Formats(locale);
  const rows = meters.map((meter) => ({
    cells: [
      { text: meter.alias, note: meter.location },
      { text: meter.serial, note: [meter.medium, meter.model].filter(Boolean).join(", ") },
      { text: meter.address, note: meter.port },
      { text: meter.ratio ?? "–", note: meter.factor && `factor ${formats.number(meter.factor)}` },
      firstReadingsCell(meter.first_readings, formats),
      {
        text: meter.answers ? `${formats.number(String(meter.answers.percent))} %` : "–",
        note: meter.answers && `of ${formats.number(String(meter.answers.requests))}`,
      },
      {
        text: VERDICT_NAMES[meter.verdict],
        note: formats.prose(meter.finding),
        isBold: ["fault", "offline"].includes(meter.verdict),
      },
    ],
  }));
  const name = [gateway.alias, gateway.location].filter(Boolean).join(", ");
  const counts = Object.entries(VERDICT_NAMES).map(
    ([verdict, words]) => `${words.toLowerCase()}: ${meters.filter((each) => each.verdict === verdict).length}`,
  );
  const facts = [
    `Gateway ${gateway.serial} (${name})`,
    `Made at ${formats.time(time.slice(0, 16))} (${zone}) by ${user}`,
    `Meters: ${meters.length}; ${counts.join("; ")}`,
  ];
  return {
    title: `Commissioning report of ${gateway.serial}`,
    footer: `Commissioning report of ${gateway.serial}`,
    isLandscape: true,
    blocks: [
      { kind: "title", text: "Commissioning report" },
      { kind: "text", text: facts.join("\n") },
      {
        kind: "table",
        columns: [
          { heading: "Meter", weight: 6 },
          { heading: "Serial", weight: 7 },
          { heading: "Address", weight: 5 },
          { heading: "Ratio", weight: 3 },
          { heading: "First reading", weight: 5, isNumber: true },
          { heading: "Answers", weight: 3, isNumber: true },
          { heading: "Verdict", weight: 10 },
        ],
        rows,
      },
      {
        kind: "small",
        text: "The answer rate is over all requests since the gateway started. The verdicts go by the meters' own values, and take the place of no inspection.",
      },
      { kind: "text", text: "\n\nDate and signature: ________________________________________" },
    ],
  };
}

/** A meter has a row for each of its first readings. */
export function commissioningCsv({ meters }: CommissioningReport, format: CsvFormat): string {
  const headings = [
    ...["Serial", "Name", "Location", "Medium", "Model", "Port", "Address", "Ratio", "Factor"],
    ...["Register", "First reading", "Unit", "Read at", "Verdict", "Finding", "Answer rate in %", "Requests"],
  ];
  const rows = meters.flatMap((meter) =>
    (meter.first_readings.length > 0 ? meter.first_readings : [undefined]).map((first) => [
      ...[meter.serial, meter.alias, meter.location, meter.medium, meter.model, meter.port, meter.address],
      // A spreadsheet would take 5/5 for a date.
      meter.ratio?.replace("/", " A / ").replace(/\d$/, "$& A"),
      ...[decimalCell(meter.factor), first?.name, decimalCell(first?.value), first?.unit, first?.time],
      ...[
        VERDICT_NAMES[meter.verdict],
        meter.finding,
        decimalCell(meter.answers?.percent),
        decimalCell(meter.answers?.requests),
      ],
    ]),
  );
  return csv([headings, ...rows], format);
}
