import { ANY, LAST_DAY, SECOND_LAST_DAY } from "../../../model/catalogue/settings";
import type { Choices } from "../../ui/fields";
import { MONTHS, numberedChoices, WEEKDAYS } from "../../words";

export const MONTH_CHOICES = numberedChoices(MONTHS);
export const DAY_CHOICES: Choices<number> = [
  ...numberedChoices(Array.from({ length: 31 }, (_, index) => String(index + 1))),
  [SECOND_LAST_DAY, "Second last"],
  [LAST_DAY, "Last"],
];
export const WEEKDAY_CHOICES = numberedChoices(WEEKDAYS);

export function orAny(choices: Choices<number>): Choices<number> {
  return [[ANY, "Any"], ...choices];
}
