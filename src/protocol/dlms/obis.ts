import { G13Error } from "../../core/errors";

/** Six numbers from 0 to 255 joined by dots, such as "1.0.1.8.0.255". */
export type Obis = string;

const GROUP = "(25[0-5]|2[0-4]\\d|1\\d\\d|[1-9]?\\d)";
export const OBIS_PATTERN = `^${GROUP}(\\.${GROUP}){5}$`;
const obisPattern = new RegExp(OBIS_PATTERN);

export function obisBytes(obis: Obis): Uint8Array {
  if (!obisPattern.test(obis)) throw new G13Error("invalid", `"${obis}" is not an OBIS code`);
  return Uint8Array.from(obis.split("."), Number);
}

export function formatObis(bytes: Uint8Array): Obis {
  return bytes.join(".");
}

/** An OBIS code with another value in group E, which numbers tariffs, harmonics and the members of a series. */
export function withGroupE(obis: Obis, change: (value: number) => number): Obis {
  return obis
    .split(".")
    .map((group, index) => (index === 4 ? change(Number(group)) : group))
    .join(".");
}

/** Some makers, Kamstrup among them, put 1 instead of 0 in group B of their electricity codes. */
export function inGroupB1(obis: Obis): Obis {
  return obis.replace(/^1\.0\./, "1.1.");
}
