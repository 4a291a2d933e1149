import type { Reply } from "../../api";
import { formats } from "../../numbers";
import { Facts } from "../../ui/layout";
import { Empty } from "../../ui/load";
import { Amount } from "../../ui/values";
import { sentence } from "../../words";

export type Sample = Reply<"GET /ext/meters/:serial/values">;

export function Warnings({ texts }: { texts: readonly (string | undefined)[] }) {
  return (
    <>
      {texts.map(
        (text) =>
          text && (
            <p key={text} class="notice warning">
              {sentence(text)}
            </p>
          ),
      )}
    </>
  );
}

/** A sample's channels, each with its label, and its time if it is older than the others. */
export function SampleFacts({ values, labels }: Pick<Sample, "values" | "labels">) {
  const facts = Object.entries(values).map(([key, { value, unit, time }]) => {
    const label = `${labels[key] ?? key}${time ? `, at ${formats.timeOfDay(time)}` : ""}`;
    return [label, <Amount key={key} text={value} unit={unit} />] as const;
  });
  return facts.length > 0 ? <Facts rows={facts} /> : <Empty>The meter sends no value that the gateway keeps.</Empty>;
}
