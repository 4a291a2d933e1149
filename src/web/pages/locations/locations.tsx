import { InGatewayZone } from "../../gateway-zone";
import { type Meter, meters } from "../../live";
import { groupByLocation } from "../../meter-order";
import { href, redirect } from "../../router";
import { useStore } from "../../store";
import { Select } from "../../ui/fields";
import { useInView } from "../../ui/in-view";
import { Card, Facts, Missing, Page } from "../../ui/layout";
import { Empty, Loaded, useGet, Waiting } from "../../ui/load";
import { Tabs } from "../../ui/tabs";
import { Age, meterType, POLL_STALE_SECONDS, Status } from "../../ui/values";
import { phrase } from "../../words";
import { hasRate, MainRate, MainReading } from "../meters/main-values";
import { usePresentValues } from "../meters/present-values";
import { MeterTabs } from "../meters/tabs";
import { RenameLocation } from "./rename";
import { type Stay, StayTable, staysOf } from "./stays";

/** With more locations than this, they are chosen from a list. */
const MAX_PILLS = 12;

function MeterCards({ listed }: { listed: readonly Meter[] }) {
  const { container, serials } = useInView(listed);
  const valuesOf = usePresentValues(listed.filter(({ serial }) => serials.includes(serial)));
  const card = (meter: Meter) => {
    const { values = {}, takenAt, isLive } = valuesOf(meter) ?? {};
    const facts = [
      ["Now", hasRate(values) ? <MainRate key="rate" values={values} /> : undefined],
      ["Reading", <MainReading key="reading" values={values} medium={meter.medium} />],
      [
        "Read",
        takenAt === undefined ? undefined : (
          <Age key="age" takenAt={takenAt} staleSeconds={isLive ? undefined : POLL_STALE_SECONDS} />
        ),
      ],
    ] as const;
    return (
      <article key={meter.serial} class="card" data-serial={meter.serial}>
        <div class="heading">
          <h2>
            <a href={href("meters", meter.serial)}>{meter.alias || meter.serial}</a>
          </h2>
          <Status meter={meter} />
        </div>
        <p class={meter.attention ? "stale" : "muted"}>
          {meter.attention ? phrase(meter.attention) : meterType(meter)}
        </p>
        <Facts rows={facts} />
      </article>
    );
  };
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
        <MeterTabs current="locations" />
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
      <MeterTabs current="locations" />
      {tabs.length > MAX_PILLS ? (
        <div class="fields">
          <Select
            name="location"
            label="Location"
            wide
            value={href("locations", location)}
            onChange={redirect}
            choices={tabs.map((tab) => [tab.href, tab.label])}
          />
        </div>
      ) : (
        <Tabs pills label="Locations" tabs={tabs} current={href("locations", location)} />
      )}
      {metersThere.length > 0 ? <MeterCards listed={metersThere} /> : <Empty>No meter is here now.</Empty>}
      <Loaded request={places}>{past}</Loaded>
    </Page>
  );
}
