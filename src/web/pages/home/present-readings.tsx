import { sortOf } from "../../../model/media";
import { meters } from "../../live";
import { sortMeters } from "../../meter-order";
import { href } from "../../router";
import { useStore } from "../../store";
import { Table } from "../../ui/table";
import { MainReading } from "../meters/main-values";
import { usePresentValues } from "../meters/present-values";

const SHOWN = 5;

/** What a medium's meters show, for as long as nothing that they have counted is known. */
export function PresentReadings({ sort }: { sort: string }) {
  const own = sortMeters(useStore(meters)?.filter((meter) => sortOf(meter.medium) === sort) ?? []);
  const shown = own.slice(0, SHOWN);
  const valuesOf = usePresentValues(shown);
  const rows = shown.map((meter) => [
    <a key="name" href={href("meters", meter.serial)}>
      {meter.alias || meter.serial}
    </a>,
    <MainReading key="reading" values={valuesOf(meter)?.values ?? {}} medium={meter.medium} />,
  ]);
  return (
    <>
      <p class="muted">No consumption is known for this month or the last. It takes two stored readings of a meter.</p>
      {rows.length > 0 && (
        <Table label={`Readings of ${sort}`} headings={["Meter", "Reading"]} rows={rows} firstNumberColumn={1} />
      )}
      {own.length > SHOWN && <a href={href("meters")}>All meters</a>}
    </>
  );
}
