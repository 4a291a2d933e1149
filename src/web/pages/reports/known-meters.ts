import { sortMeters } from "../../meter-order";
import { type Locations, staysOf } from "../locations/stays";
import type { Point } from "../points/tree";

/** A meter that reports can be about. It may have been removed, and may have nothing stored. */
export interface KnownMeter {
  serial: string;
  alias: string;
  /** Its present or last location. */
  location: string;
  /** Every location that it has had. */
  locations: string[];
  isRemoved: boolean;
  medium: string;
}

export function knownMeters(locations: Locations): KnownMeter[] {
  const stays = staysOf(locations);
  const lastStays = stays.filter(({ to }) => to === undefined);
  const staysBySerial = Map.groupBy(stays, ({ serial }) => serial);
  return sortMeters(
    lastStays.map(({ serial, alias, location, medium, removed }) => ({
      serial,
      alias,
      location,
      locations: staysBySerial.get(serial)?.map((stay) => stay.location) ?? [],
      isRemoved: removed,
      medium,
    })),
  );
}

export function metersAt(points: readonly Point[]): KnownMeter[] {
  return sortMeters(
    points.flatMap(({ name, location, medium, meters }) =>
      meters.map(({ serial, to }) => ({
        serial,
        alias: name,
        location,
        locations: [location],
        isRemoved: to !== undefined,
        medium,
      })),
    ),
  );
}

/** A meter's name in a drop-down list. */
export function meterChoiceLabel({ serial, alias, isRemoved }: KnownMeter): string {
  const name = alias ? `${alias} (${serial})` : serial;
  return isRemoved ? `${name}, removed` : name;
}
