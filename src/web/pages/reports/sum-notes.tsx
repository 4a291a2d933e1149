import { pluralize } from "../../words";
import { hasFigures, type Sum, sumName } from "./sums";

/** A longer list of meters or remarks is folded. */
const MAX_UNFOLDED = 6;

function Listing({ term, items, noun, separator }: { term: string; items: string[]; noun: string; separator: string }) {
  if (items.length === 0) return null;
  const text = items.join(separator);
  return (
    <div>
      <dt>{term}</dt>
      <dd>
        {items.length > MAX_UNFOLDED ? (
          <details>
            <summary>{pluralize(items.length, noun)}</summary>
            {text}
          </details>
        ) : (
          text
        )}
      </dd>
    </div>
  );
}

/** The meters of one sum, and the remarks on all of its periods. */
export function SumContents({ sum, subMeters }: { sum: Sum; subMeters: string[] }) {
  const remarks = new Set(sum.periods.map(({ remark }) => remark).filter((remark) => remark !== undefined));
  return (
    <dl class="contents">
      <Listing term="In this sum" items={sum.meters} noun="meter" separator=", " />
      <Listing term="Sub-meters, not added" items={subMeters} noun="meter" separator=", " />
      <Listing term="Incomplete" items={sum.incomplete_meters} noun="meter" separator=", " />
      <Listing term="Remarks" items={[...remarks]} noun="remark" separator={"\n"} />
    </dl>
  );
}

/** Names the sums that have meters but not one figure, since no chart can show those. */
export function EmptySums({ sums }: { sums: readonly Sum[] }) {
  const empty = sums.filter((sum) => sum.meters.length > 0 && !hasFigures(sum));
  const byMeters = Map.groupBy(empty, ({ meters }) => meters.join(", "));
  return [...byMeters].map(([meters, theirSums]) => (
    <p key={meters} class="notice warning">
      {`No figures in these dates from ${meters}: ${theirSums.map(sumName).join(", ")}.`}
    </p>
  ));
}
