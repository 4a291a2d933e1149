import { add, approximate, type Decimal, formatDecimal, parseDecimal } from "../../../core/decimal";
import { Change } from "../../ui/change";
import { Facts } from "../../ui/layout";
import { Amount } from "../../ui/values";
import { capitalize, pluralize } from "../../words";
import { type Earlier, type Sum, sameSumIn } from "./sums";

function totalOf(periods: Sum["periods"]): Decimal | undefined {
  const values = periods.flatMap(({ value, in_gap }) => [value, in_gap]).map((text) => parseDecimal(text ?? ""));
  return values
    .filter((value) => value !== undefined)
    .reduce<Decimal | undefined>((sum, value) => (sum ? add(sum, value) : value), undefined);
}

function Total({ sum }: { sum: Sum | undefined }) {
  const total = sum && totalOf(sum.periods);
  const lacksSomething = sum && total && sum.incomplete_meters.length > 0;
  return (
    <>
      <Amount text={total && formatDecimal(total)} unit={sum?.unit} />
      {lacksSomething && <small class="below stale">Some readings are missing</small>}
    </>
  );
}

interface Props {
  sum: Sum;
  earlier?: Earlier;
  period: string;
  /** True if the last day of the report is not over. */
  isRunning: boolean;
}

/** A sum's total, and how it compares. The change goes by the periods that are complete in both, so a running month is fair. */
export function Totals({ sum, earlier, period, isRunning }: Props) {
  const other = earlier && sameSumIn(earlier, sum);
  const isInBoth = (_: unknown, index: number) => sum.periods[index]?.complete && other?.periods[index]?.complete;
  const [now, before] = [sum, other].map((each) => totalOf(each?.periods.filter(isInBoth) ?? []));
  const change = now && before && (
    <>
      <Change now={approximate(now)} before={approximate(before)} />
      <small class="below">{`over the ${pluralize(sum.periods.filter(isInBoth).length, period)} complete in both`}</small>
    </>
  );
  return (
    <div class="headlines">
      <Facts
        rows={[
          [isRunning ? "Total so far" : "Total", <Total key="total" sum={sum} />],
          [capitalize(earlier?.name ?? ""), earlier && <Total key="earlier" sum={other} />],
          ["Change", change],
        ]}
      />
    </div>
  );
}
