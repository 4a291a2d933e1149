// The two values that say most of a meter of any medium: its present rate, and its reading.
import { isBilledFrom } from "../../../model/billing-registers";
import { CHANNELS, channelLabel, partOf } from "../../../model/channels";
import type { Sample } from "../../live";
import { Amount, Rough } from "../../ui/values";

type Values = Sample["values"];

const rateKeyIn = (values: Values) => CHANNELS.find(({ kind, key }) => kind === "gauge" && key in values)?.key;

export const hasRate = (values: Values) => rateKeyIn(values) !== undefined;

export function MainRate({ values }: { values: Values }) {
  const { value, unit } = values[rateKeyIn(values) ?? ""] ?? {};
  return <Rough text={value} unit={unit} />;
}

/** The register that it is billed from. Of one that counts both ways, that is the larger, as a solar meter's export. */
export function MainReading({ values, medium }: { values: Values; medium: string }) {
  const billed = Object.keys(values).filter((key) => isBilledFrom(key, medium));
  const totals = billed.filter((key) => !partOf(key));
  const isLarger = Number(values.active_export?.value) > Number(values.active_import?.value ?? 0);
  const key = isLarger ? "active_export" : (totals[0] ?? billed[0]);
  const { value, unit } = values[key ?? ""] ?? {};
  const isPlain = key === undefined || (totals.includes(key) && !isLarger);
  return (
    <>
      <Amount text={value} unit={key?.startsWith("allocator_units") ? "units" : unit} />
      {!isPlain && <small class="below">{channelLabel(key)}</small>}
    </>
  );
}
