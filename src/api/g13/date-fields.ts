import { Type } from "@sinclair/typebox";
import { ANY, ANY_YEAR, LAST_DAY, SECOND_LAST_DAY } from "../../model/catalogue/settings";

function rangeOr(minimum: number, maximum: number, others: readonly number[], expected: string) {
  return Type.Unsafe<number>(
    Type.Union([Type.Integer({ minimum, maximum }), ...others.map((other) => Type.Literal(other))], { expected }),
  );
}

export const DayOfMonth = rangeOr(
  1,
  31,
  [SECOND_LAST_DAY, LAST_DAY, ANY],
  "1 to 31, 253 (second last), 254 (last) or 255 (any)",
);
export const Weekday = rangeOr(1, 7, [ANY], "1 (Monday) to 7, or 255 (any)");
export const AnyMonth = rangeOr(1, 12, [ANY], "1 to 12, or 255 (any)");
export const AnyYear = rangeOr(1900, 2199, [ANY_YEAR], "1900 to 2199, or 65535 (any)");
