import { G13Error } from "../core/errors";
import type { Registry } from "../meters/registry";
import { MAX_ALIAS_LENGTH, MAX_LOCATION_LENGTH } from "../model/registration";
import type { NameRow } from "./name-list";
import type { NamedHookup, ScanList } from "./scan-list";

export const NAME_RESULTS = ["add", "change", "same", "skip"] as const;

/** What one row of a list does. An empty cell leaves its name as it is, and is absent here. */
export interface NameOutcome {
  line: number;
  serial?: string;
  alias?: string;
  location?: string;
  result: (typeof NAME_RESULTS)[number];
  reason?: string;
}

interface NameDeps {
  registry: Registry;
  scanList: ScanList;
}

/** Spreadsheets drop an id's leading zeros, and may add ".0". The id on a label is the last eight digits of a serial. */
function idIn(text: string): string | undefined {
  const digits = text.replace(/\s/g, "").replace(/[.,]0+$/, "");
  return /^\d{1,8}$/.test(digits) ? digits.padStart(8, "0") : undefined;
}

class MeterIndex {
  private readonly bySerial: Map<string, NamedHookup[]>;
  private readonly byId: Map<string, NamedHookup[]>;
  private readonly byAddress: Map<string, NamedHookup[]>;

  constructor(all: readonly NamedHookup[]) {
    this.bySerial = Map.groupBy(all, ({ serial }) => serial.toLowerCase());
    this.byId = Map.groupBy(all, ({ serial }) => (/\d{1,8}$/.exec(serial)?.[0] ?? "").padStart(8, "0"));
    this.byAddress = Map.groupBy(all, ({ meterAddress }) => String(meterAddress.address));
  }

  /** By its serial if the row has one, and else by its address. */
  matches({ serial, address, port }: NameRow): NamedHookup[] {
    const named = this.bySerial.get(serial.toLowerCase()) ?? this.byId.get(idIn(serial) ?? "");
    const found = serial ? named : this.byAddress.get(address.replace(/[.,]0+$/, ""));
    const isOnPort = ({ portId }: NamedHookup) => port === "" || portId.toLowerCase() === port.toLowerCase();
    return found && (found.length > 1 || !serial) ? found.filter(isOnPort) : (found ?? []);
  }
}

function problemOf(
  { serial, address, alias, location, hasExtraCells }: NameRow,
  matches: readonly NamedHookup[],
): string | undefined {
  const what = serial ? `the number ${serial}` : `the address ${address}`;
  if (!serial && !address) return "it names no meter";
  if (hasExtraCells)
    return "it has more cells than the list has columns; put a name that holds the separator in quotation marks";
  if (/^\d[.,]\d+E\+\d+$/i.test(serial))
    return `a spreadsheet has rounded its number to ${serial}; format that column as text`;
  if (matches.length === 0) return `no meter with ${what} is registered or has been found`;
  if (matches.length > 1)
    return `${matches.map((each) => each.serial).join(" and ")} have ${what}; give its port or whole serial`;
  if (alias.length > MAX_ALIAS_LENGTH)
    return `its name has ${alias.length} characters, and may have ${MAX_ALIAS_LENGTH}`;
  if (location.length > MAX_LOCATION_LENGTH)
    return `its location has ${location.length} characters, and may have ${MAX_LOCATION_LENGTH}`;
  return undefined;
}

/** Says what each row would do, and changes nothing. */
export function planNames(rows: readonly NameRow[], deps: NameDeps): NameOutcome[] {
  const index = new MeterIndex(deps.scanList.withRegistered());
  const lineBySerial = new Map<string, number>();
  return rows.map((row): NameOutcome => {
    const matches = index.matches(row);
    const serial = matches.length === 1 ? matches[0]?.serial : undefined;
    const names = { line: row.line, serial, alias: row.alias || undefined, location: row.location || undefined };
    const earlier = lineBySerial.get(serial ?? "");
    const reason = problemOf(row, matches) ?? (earlier && `line ${earlier} names this meter too`);
    if (reason || !serial) return { ...names, result: "skip", reason: reason || undefined };
    lineBySerial.set(serial, row.line);
    const present = deps.registry.find(serial)?.registration;
    if (!present) return { ...names, result: "add" };
    const isSame =
      (names.alias ?? present.alias) === present.alias && (names.location ?? present.location) === present.location;
    return { ...names, result: isSame ? "same" : "change" };
  });
}

/** Carries a plan out. A row that fails is skipped with its reason, and the others go on. */
export function applyNames(plan: readonly NameOutcome[], { registry, scanList }: NameDeps): NameOutcome[] {
  return plan.map((outcome) => {
    const { serial = "", alias, location, result } = outcome;
    try {
      if (result === "add") scanList.register(serial, { alias, location });
      if (result === "change") registry.update(serial, { alias, location });
      return outcome;
    } catch (error) {
      if (!(error instanceof G13Error)) throw error;
      return { ...outcome, result: "skip", reason: error.message };
    }
  });
}
