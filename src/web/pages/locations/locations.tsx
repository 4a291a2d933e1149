import { InGatewayZone } from "../../gateway-zone";
import { type Meter, meters, type Reading, useLive } from "../../live";
import { groupByLocation } from "../../meter-order";
import { href } from "../../router";
import { useStore } from "../../store";
import { useInView } from "../../ui/in-view";
import { Card, Facts, Missing, Page, Tabs } from "../../ui/layout";
import { Empty, Loaded, useGet, Waiting } from "../../ui/load";
import { Age, meterType, Status, Value } from "../../ui/values";
import { capitalize } from "../../words";
import { RenameLocation } from "./rename";
import { type Stay, StayTable, staysOf } from "./stays";

const ROWS = [
  ["Imported", "ACTIVE_ENERGY_IMPORT_TOTAL"],
  ["Exported", "ACTIVE_ENERGY_EXPORT_TOTAL"],
  ["Voltage L1", "VOLTAGE_L1"],
  ["Current L1", "CURRENT_L1"],
  ["Power factor", "POWER_FACTOR_TOTAL"],
] as const;
const POWER = "ACTIVE_POWER_TOTAL";

function CardValues({ meter, reading }: { meter: Meter; reading: Reading | undefined }) {
  if (!reading?.values) {
    if (meter.status === "offline") return <Empty>The meter does not answer.</Empty>;
    return reading?.error ? <Empty>{capitalize(reading.error)}</Empty> : <Waiting>Reading…</Waiting>;
  }
  const rows = ROWS.filter(([, id]) => reading.values?.[id]);
  return (
    <>
      <p class="figure">
        <Value id={POWER} reading={reading} /> <Age takenAt={reading.takenAt} />
      </p>
      <Facts rows={rows.map(([label, id]) => [label, <Value key={id} id={id} reading={reading} />])} />
    </>
  );
}

function MeterCards({ listed }: { listed: readonly Meter[] }) {
  const { container, serials } = useInView(listed);
  const readingOf = useLive(serials, [POWER, ...ROWS.map(([, id]) => id)]);
  const card = (meter: Meter) => (
    <article key={meter.serial} class="card" data-serial={meter.serial}>
      <div class="heading">
        <h2>
          <a href={href("meters", meter.serial)}>{meter.alias || meter.serial}</a>
        </h2>
        <Status meter={meter} />
      </div>
      <p class="muted">{meterType(meter)}</p>
      <CardValues meter={meter} reading={readingOf(meter)} />
    </article>
  );
  return (
    <div class="cards narrow" ref={container}>
      {listed.map(card)}
    </div>
  );
}

/** The present locations with their meters, and then those that have none any more. */
function allLocations(registered: readonly Meter[], stays: readonly Stay[]): [string, Meter[]][] {
  const present = new Map(groupByLocation(registered));
  const past = new Set(stays.map(({ location }) => location).filter((location) => !present.has(location)));
  return [...present, ...[...past].sort().map((location): [string, Meter[]] => [location, []])];
}

export function Locations({ name, isAdmin }: { name: string | undefined; isAdmin: boolean }) {
  const registered = useStore(meters);
  const places = useGet("GET /ext/locations");
  const stays = staysOf(places.value?.locations ?? []);
  const locations = allLocations(registered ?? [], stays);
  const chosen = name === undefined ? locations[0] : locations.find(([each]) => each === name);
  if (!registered)
    return (
      <Page title="Locations">
        <Waiting />
      </Page>
    );
  if (!chosen && name !== undefined && places.value) return <Missing what="location" />;
  if (!chosen) {
    return (
      <Page title="Locations">
        <Loaded request={places}>{() => <Empty>There are no meters to show.</Empty>}</Loaded>
      </Page>
    );
  }
  const [location, metersThere] = chosen;
  const tabs = locations.map(([each, { length }]) => ({
    href: href("locations", each),
    label: each || "No location",
    count: length,
  }));
  const past = () => (
    <div class="cards top">
      <Card title="Meters here, now and earlier">
        <InGatewayZone>
          <StayTable
            stays={stays.filter((stay) => stay.location === location)}
            heading="Meter"
            subjectOf={({ alias, serial }) => alias || serial}
          />
        </InGatewayZone>
      </Card>
      {isAdmin && (
        <RenameLocation
          key={location}
          location={location}
          names={locations.map(([each]) => each)}
          onRenamed={places.reload}
        />
      )}
    </div>
  );
  return (
    <Page
      title={location || "No location"}
      aside={<a href={`${href("reports")}?of=l${encodeURIComponent(location)}`}>Consumption</a>}
    >
      <Tabs pills label="Locations" tabs={tabs} current={href("locations", location)} />
      {metersThere.length > 0 ? <MeterCards listed={metersThere} /> : <Empty>No meter is here now.</Empty>}
      <Loaded request={places}>{past}</Loaded>
    </Page>
  );
}
