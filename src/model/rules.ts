// Rules between settings, which hold for every meter and protocol. Each throws an "invalid" error that names the field.

import { isRealMoment } from "../core/calendar";
import { requireValid } from "../core/errors";
import {
  ANY,
  ANY_YEAR,
  type DayProfile,
  type DayRule,
  LAST_DAY,
  LIMITS,
  type LoadChannel,
  SECOND_LAST_DAY,
  type SpecialDay,
  type TariffCalendar,
} from "./catalogue/settings";
import { DAY_SECONDS } from "./history";

export function checkDistinct(values: readonly (string | number)[], field: string, what: string): void {
  const repeated = values.find((value, index) => values.indexOf(value) !== index);
  requireValid(repeated === undefined, `${field} has ${what} ${repeated} twice`);
}

export function checkDate(
  { year = ANY_YEAR, month, day }: Omit<DayRule, "week"> & { year?: number },
  field: string,
): void {
  const fields = {
    year: year === ANY_YEAR ? undefined : year,
    month: month === ANY ? undefined : month,
    day: [ANY, LAST_DAY, SECOND_LAST_DAY].includes(day) ? undefined : day,
  };
  requireValid(isRealMoment(fields), `${field} names day ${day} of month ${month}, which does not exist`);
}

export function checkLoadChannels(channels: readonly LoadChannel[]): void {
  for (const [index, { interval }] of channels.entries()) {
    requireValid(
      DAY_SECONDS % interval === 0,
      `lpconfig[${index}] has an interval of ${interval} s, which does not divide a day`,
    );
  }
  const total = channels.reduce((sum, { capacity }) => sum + capacity, 0);
  requireValid(
    total <= LIMITS.loadEntries,
    `lpconfig has ${total} snapshots in all; the most is ${LIMITS.loadEntries}`,
  );
}

function checkReferences({ days, weeks, seasons }: TariffCalendar, specialDays: readonly SpecialDay[]): void {
  const dayUsers = [
    ...weeks.flatMap(({ name, dayIds }) => dayIds.map((id) => ({ id, user: `the week profile "${name}"` }))),
    ...specialDays.map(({ index, dayId }) => ({ id: dayId, user: `special day ${index}` })),
  ];
  for (const { id, user } of dayUsers) {
    const exists = days.some((day) => day.id === id);
    requireValid(exists, `${user} needs day profile ${id}, which would not exist`);
  }
  for (const { name, week } of seasons) {
    const exists = weeks.some((profile) => profile.name === week);
    requireValid(exists, `the season "${name}" needs the week profile "${week}", which would not exist`);
  }
}

/** The calendar with some of its tables replaced. Every profile that it or a special day refers to must exist. */
export function changedCalendar(
  calendar: TariffCalendar,
  tables: Partial<TariffCalendar>,
  specialDays: readonly SpecialDay[] = [],
) {
  const changed = { ...calendar, ...tables };
  requireValid(changed.days.length <= LIMITS.dayProfiles, `a meter has at most ${LIMITS.dayProfiles} day profiles`);
  checkReferences(changed, specialDays);
  return changed;
}

/** What an action switches. Actions 1-4 all switch the tariff; after them, each pair switches one output. */
function targetOf(action: number): string {
  if (action <= LIMITS.tariffs) return "tariff";
  return `output ${Math.ceil((action - LIMITS.tariffs) / 2)}`;
}

/** A day profile with its switch points sorted by time, which is how meters want them. */
export function orderedDayProfile(id: number, switchPoints: DayProfile["switchPoints"]): DayProfile {
  const subjects = switchPoints.map(({ minute, action }) => `${minute} ${targetOf(action)}`);
  const clash = subjects.findIndex((subject, index) => subjects.indexOf(subject) !== index);
  requireValid(clash < 0, `actions[${clash}] switches the same thing at the same time as an earlier action`);
  return { id, switchPoints: switchPoints.toSorted((left, right) => left.minute - right.minute) };
}

/**
 * Gives a special day its index. A date that is already listed keeps its own. A new one gets the wanted index if that
 * is free, else the lowest free one.
 */
export function placedSpecialDay(
  existing: readonly SpecialDay[],
  calendar: TariffCalendar,
  wanted: SpecialDay,
): SpecialDay {
  const hasDayProfile = calendar.days.some(({ id }) => id === wanted.dayId);
  requireValid(hasDayProfile, `dayprofile ${wanted.dayId} does not exist in the meter`);
  const key = ({ date }: SpecialDay) => [date.year, date.month, date.day, date.week].join();
  const same = existing.find((day) => key(day) === key(wanted));
  if (same) return { ...wanted, index: same.index };
  requireValid(existing.length < LIMITS.specialDays, `the meter already has ${LIMITS.specialDays} special days`);
  const allIndexes = Array.from({ length: LIMITS.specialDays }, (_, offset) => offset + 1);
  const isFree = (index: number) => existing.every((day) => day.index !== index);
  return { ...wanted, index: [wanted.index, ...allIndexes].find(isFree) ?? wanted.index };
}
