import { type Meter, meters, useLive } from "../live";
import { href } from "../router";
import { useStore } from "../store";
import { useInView } from "../ui/in-view";
import { Facts, Missing, Page, Tabs } from "../ui/layout";
import { Empty, Waiting } from "../ui/load";
import { Age, meterType, Status, Value } from "../ui/values";
import { sentence } from "../words";

const ROWS = [
  ["Imported", "ACTIVE_ENERGY_IMPORT_TOTAL"],
  ["Exported", "ACTIVE_ENERGY_EXPORT_TOTAL"],
  ["Voltage L1", "VOLTAGE_L1"],
  ["Current L1", "CURRENT_L1"],
  ["Power factor", "POWER_FACTOR_TOTAL"],
] as const;
const POWER = "ACTIVE_POWER_TOTAL";
const { compare } = new Intl.Collator(undefined, { numeric: true });

type Placed = Pick<Meter, "alias" | "location">;

export function inOrder<Each extends Placed>(all: readonly Each[]): Each[] {
  return all.toSorted((left, right) => compare(left.location, right.location) || compare(left.alias, right.alias));
}

export function byLocation<Each extends Placed>(all: readonly Each[]): [string, Each[]][] {
  return [...Map.groupBy(inOrder(all), ({ location }) => location)];
}

function SideBySide({ listed }: { listed: readonly Meter[] }) {
  const { container, serials } = useInView(listed);
  const readingOf = useLive(serials, [POWER, ...ROWS.map(([, id]) => id)]);
  const card = (meter: Meter) => {
    const reading = readingOf(meter);
    const rows = ROWS.filter(([, id]) => reading?.values?.[id]);
    const waiting =
      meter.status === "offline" ? <Empty>The meter does not answer.</Empty> : <Waiting>Reading…</Waiting>;
    return (
      <article key={meter.serial} class="card" data-serial={meter.serial}>
        <div class="heading">
          <h2>
            <a href={href("meters", meter.serial)}>{meter.alias || meter.serial}</a>
          </h2>
          <Status of={meter} />
        </div>
        <p class="muted">{meterType(meter)}</p>
        {reading?.values ? (
          <>
            <p class="figure">
              <Value id={POWER} of={reading} /> <Age takenAt={reading.takenAt} />
            </p>
            <Facts of={rows.map(([label, id]) => [label, <Value key={id} id={id} of={reading} />])} />
          </>
        ) : reading?.error && meter.status !== "offline" ? (
          <Empty>{sentence(reading.error)}</Empty>
        ) : (
          waiting
        )}
      </article>
    );
  };
  return (
    <div class="cards narrow" ref={container}>
      {listed.map(card)}
    </div>
  );
}

export function Locations({ name }: { name: string | undefined }) {
  const all = useStore(meters);
  if (!all?.length)
    return <Page title="Locations">{all ? <Empty>There are no meters to show.</Empty> : <Waiting />}</Page>;
  const locations = byLocation(all);
  const chosen = locations.find(([each]) => each === (name ?? each));
  if (!chosen) return <Missing what="location" />;
  const tabs = locations.map(([each, there]) => ({
    href: href("locations", each),
    label: each || "No location",
    count: there.length,
  }));
  return (
    <Page
      title={chosen[0] || "No location"}
      aside={<a href={`${href("reports")}?of=l${encodeURIComponent(chosen[0])}`}>Consumption</a>}
    >
      <Tabs pills label="Locations" tabs={tabs} current={href("locations", chosen[0])} />
      <SideBySide listed={chosen[1]} />
    </Page>
  );
}
