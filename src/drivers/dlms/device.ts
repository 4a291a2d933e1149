import type { Priority } from "../../bus/queue";
import { G13Error } from "../../core/errors";
import type { CodeTables } from "../../devices/abb/cosem-objects";
import { ABB_OBIS, type ObisTable } from "../../devices/abb/obis-codes";
import { type Attribute, ClassId, type CosemObject, parseScalerUnit, Register, UNITS } from "../../protocol/dlms/cosem";
import type { Data } from "../../protocol/dlms/data";
import { accessError, type DlmsClient } from "./client";
import { Directory } from "./directory";
import type { EqBusMaster } from "./master";
import { EqStation, type EqTarget } from "./station";

const DIRECTORY_LIFETIME_MS = 24 * 3_600_000;
const COSEM_UNITS = new Set(Object.values(UNITS));

export function at({ classId, obis }: CosemObject, attribute: number = Register.value): Attribute {
  return { classId, obis, attribute };
}

/** Fails if any one of them does. */
export async function getAll(client: DlmsClient, targets: readonly Attribute[]): Promise<Data[]> {
  return (await client.getMany(targets)).map((result, index) => {
    if ("error" in result) throw accessError(result.error, targets[index] as Attribute);
    return result.value;
  });
}

/** The scaler of a register, or an error if its unit is not `unit`. */
export function scalerOf(
  { obis }: CosemObject,
  scalerUnit: Data | undefined,
  unit: string,
  name: string,
): number | G13Error {
  const scale = parseScalerUnit(scalerUnit);
  if (scale?.unit === (COSEM_UNITS.has(unit) ? unit : "")) return scale.scaler;
  return new G13Error(
    "malformed",
    `${obis} has ${scale ? `the unit "${scale.unit}"` : "no scaler"}, which does not fit ${name}`,
  );
}

/** A plain number, of class 1, has the scaler 0. */
export async function readScalers(
  client: DlmsClient,
  sources: readonly { object: CosemObject; unit: string }[],
): Promise<number[]> {
  const registers = sources.filter(({ object, unit }) => object.classId !== ClassId.data || unit !== "");
  const answers = await getAll(
    client,
    registers.map(({ object }) => at(object, Register.scalerUnit)),
  );
  return sources.map((source) => {
    const index = registers.indexOf(source);
    const scaler =
      index < 0 ? 0 : scalerOf(source.object, answers[index], source.unit, source.unit || "a plain number");
    if (scaler instanceof G13Error) throw scaler;
    return scaler;
  });
}

/** One meter on the EQ bus, with its directory of objects. */
export class DlmsDevice {
  private readonly station: EqStation;
  private readonly tables: CodeTables;
  private known: { directory: Directory; readAt: number } | undefined;

  constructor(
    readonly master: EqBusMaster,
    readonly target: EqTarget,
    overrides: ObisTable,
  ) {
    this.station = new EqStation(master, target);
    // A logical device name begins with its maker's three letters.
    this.tables = { overrides, vendor: target.identity.name.startsWith("ABB") ? ABB_OBIS : {} };
  }

  /** One turn on the bus. After a lost link `action` runs again from its start, so it must bear repeating. */
  talk<Result>(
    action: (client: DlmsClient, directory: Directory) => Promise<Result>,
    priority: Priority = "foreground",
  ) {
    return this.station.transact(priority, async (client) => action(client, await this.directory(client)));
  }

  /** The same, for what needs no directory. */
  call<Result>(action: (client: DlmsClient) => Promise<Result>, priority: Priority = "foreground") {
    return this.station.transact(priority, action);
  }

  /** New firmware may have other objects. */
  forgetDirectory(): void {
    this.known = undefined;
  }

  private async directory(client: DlmsClient): Promise<Directory> {
    const now = this.master.line.timers.now();
    if (!this.known || now - this.known.readAt > DIRECTORY_LIFETIME_MS) {
      this.known = { directory: await Directory.read(client, this.tables), readAt: now };
    }
    return this.known.directory;
  }
}
