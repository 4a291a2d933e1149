// A list of meters' names, as people save it from a spreadsheet.
import { parse } from "csv-parse/sync";
import { G13Error, requireValid } from "../core/errors";

export const MAX_NAME_LIST_BYTES = 1024 * 1024;
const MAX_ROWS = 5000;
const SEPARATORS = [";", "\t", ",", "|"];
/** A list may have a title and empty lines above its headings. */
const MAX_LINES_ABOVE_HEADINGS = 10;

/** The headings that each column goes by, in small letters with no accents, spaces or signs. */
const HEADINGS = {
  serial: [
    "serial",
    "serialnumber",
    "serialno",
    "meter",
    "meterid",
    "meternumber",
    "meterno",
    "id",
    "number",
    "seriennummer",
    "zahlernummer",
    "zahlernr",
    "zahler",
    "serienummer",
    "numerodeserie",
  ],
  port: ["port", "bus"],
  address: ["address", "primaryaddress", "busaddress", "adresse", "adres", "adress"],
  alias: ["name", "alias", "metername", "bezeichnung", "nom", "naam", "namn"],
  location: [
    "location",
    "place",
    "room",
    "flat",
    "raum",
    "wohnung",
    "ort",
    "standort",
    "emplacement",
    "locatie",
    "plats",
  ],
};
type Column = keyof typeof HEADINGS;
type Columns = Partial<Record<Column, number>>;
const COLUMNS_WITHOUT_HEADINGS: Columns = { serial: 0, alias: 1, location: 2 };

/** An empty cell is "". */
export type NameRow = Record<Column, string> & {
  /** Its number, as a spreadsheet counts. */
  line: number;
  /** True if it goes on past the last heading, as when a name holds the separator and has no quotation marks. */
  hasExtraCells: boolean;
};

export interface NameList {
  rows: NameRow[];
  /** The headings of the columns that are not read. */
  ignoredColumns: string[];
}

/** Invisible marks, but for a joiner between two characters that are not ASCII: Persian words and some emoji need it. */
const INVISIBLE = /(?!(?<=\P{ASCII})[\u200c\u200d]\P{ASCII})\p{Cf}/gu;

/** One line with single spaces, without what a spreadsheet or we have put around text to keep it text. */
function cleaned(cell: string): string {
  const text = cell
    .normalize()
    .replace(INVISIBLE, "")
    .replace(/[\s\p{Cc}]+/gu, " ")
    .trim();
  return text.replace(/^="(.*)"$/, "$1").replace(/^'(?=[=+\-@\d])/, "");
}

function columnsIn(cells: readonly string[]): Columns {
  const plain = cells.map((cell) =>
    cell
      .normalize("NFD")
      .toLowerCase()
      .replace(/[^a-z]/g, ""),
  );
  const found = Object.entries(HEADINGS).map(([column, headings]) => {
    const best = headings.find((heading) => plain.includes(heading));
    return [column, best === undefined ? undefined : plain.indexOf(best)];
  });
  return Object.fromEntries(found);
}

const namesAMeter = ({ serial, address }: Columns) => (serial ?? address) !== undefined;
const namesAName = ({ alias, location }: Columns) => (alias ?? location) !== undefined;

function tableOf(text: string, delimiter: string): string[][] | undefined {
  try {
    const options = {
      delimiter,
      record_delimiter: ["\r\n", "\n", "\r"],
      relax_column_count: true,
      relax_quotes: true,
      ltrim: delimiter !== "\t",
    };
    return parse(text, options).map((cells) => cells.map(cleaned));
  } catch {
    return undefined;
  }
}

/** The separator is the one that gives headings, or else the one that cuts the most lines. */
function readTable(text: string): { table: string[][]; headingsAt: number } {
  const readings = SEPARATORS.map((separator) => tableOf(text, separator))
    .filter((table) => table !== undefined)
    .map((table) => {
      const top = table.slice(0, MAX_LINES_ABOVE_HEADINGS + 1).map(columnsIn);
      const headingsAt = top.findIndex((columns) => namesAMeter(columns) && namesAName(columns));
      return { table, headingsAt, cutLines: table.filter((cells) => cells.length > 1).length };
    });
  const best =
    readings.find(({ headingsAt }) => headingsAt >= 0) ??
    readings.sort((left, right) => right.cutLines - left.cutLines)[0];
  if (!best || (best.cutLines === 0 && readings.length < SEPARATORS.length))
    throw new G13Error("invalid", "the list has a quotation mark that is never closed");
  requireValid(best.cutLines > 0, "the list needs a column with serials or addresses, and one with names or locations");
  return best;
}

export function parseNameList(text: string): NameList {
  requireValid((text.match(/\r\n?|\n/g)?.length ?? 0) <= 2 * MAX_ROWS, `the list has more than ${MAX_ROWS} rows`);
  // Excel takes its separator from such a first line, and does not show it.
  const { table, headingsAt } = readTable(text.replace(/^"?sep=."?[,;]*(\r\n?|\n)/i, ""));
  const headings = table[headingsAt];
  const columns = headings ? columnsIn(headings) : COLUMNS_WITHOUT_HEADINGS;
  const width = headings?.length ?? Object.keys(COLUMNS_WITHOUT_HEADINGS).length;
  const rows = table.map((cells, index) => {
    const cell = (column: Column) => cells[columns[column] ?? -1] ?? "";
    // An East Asian keyboard types full-width digits and letters.
    const identifier = (column: Column) => cell(column).normalize("NFKC");
    return {
      line: index + 1,
      hasExtraCells: cells.slice(width).some(Boolean),
      serial: identifier("serial"),
      port: identifier("port"),
      address: identifier("address"),
      alias: cell("alias"),
      location: cell("location"),
    };
  });
  const filled = rows.slice(headingsAt + 1).filter(({ line }) => table[line - 1]?.some(Boolean));
  requireValid(filled.length <= MAX_ROWS, `the list has more than ${MAX_ROWS} rows`);
  requireValid(
    filled.length > 0,
    "the list has headings, but no rows; with curl, send it by --data-binary and not by -d",
  );
  const isIgnored = (heading: string, index: number) => heading !== "" && !Object.values(columns).includes(index);
  return { rows: filled, ignoredColumns: headings?.filter(isIgnored) ?? [] };
}
