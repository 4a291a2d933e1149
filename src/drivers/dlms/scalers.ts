// A COSEM register holds an integer. Its scaler is the power of ten that turns it into the register's unit.
import { G13Error } from "../../core/errors";
import { attributeOf, ClassId, type CosemObject, parseScalerUnit, Register, UNITS } from "../../protocol/dlms/cosem";
import type { Data } from "../../protocol/dlms/data";
import type { DlmsClient } from "./client";

const COSEM_UNITS = new Set(Object.values(UNITS));

/** The scaler in a register's `scalerUnit`, or an error if its unit is not `unit`. `name` is for the message. */
export function scalerOf(
  { obis }: CosemObject,
  scalerUnit: Data | undefined,
  unit: string,
  name: string,
): number | G13Error {
  const scale = parseScalerUnit(scalerUnit);
  const expectedUnit = COSEM_UNITS.has(unit) ? unit : "";
  if (scale?.unit === expectedUnit) return scale.scaler;
  const found = scale ? `the unit "${scale.unit}"` : "no scaler";
  return new G13Error("malformed", `${obis} has ${found}, which does not fit ${name}`);
}

/** Reads the scaler of each object, and checks its unit. A plain number, of class 1, has the scaler 0. */
export async function readScalers(
  client: DlmsClient,
  sources: readonly { object: CosemObject; unit: string }[],
): Promise<number[]> {
  const registers = sources.filter(({ object, unit }) => object.classId !== ClassId.data || unit !== "");
  const answers = await client.getAll(registers.map(({ object }) => attributeOf(object, Register.scalerUnit)));
  return sources.map((source) => {
    const index = registers.indexOf(source);
    if (index < 0) return 0;
    const scaler = scalerOf(source.object, answers[index], source.unit, source.unit || "a plain number");
    if (scaler instanceof G13Error) throw scaler;
    return scaler;
  });
}
