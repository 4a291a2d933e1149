import { locationKey } from "../../../model/registration";
import { portName } from "../../drivers";
import { type Meter, meters } from "../../live";
import { compareText, groupByLocation, sortMeters } from "../../meter-order";
import { currentRoute, href, queryField, setQuery } from "../../router";
import { useStore } from "../../store";
import { Select, TextField } from "../../ui/fields";
import { useInView } from "../../ui/in-view";
import { Page } from "../../ui/layout";
import { Empty, Waiting } from "../../ui/load";
import { useFirst } from "../../ui/long-list";
import { Age, meterType, POLL_STALE_SECONDS, Status } from "../../ui/values";
import { phrase, pluralize } from "../../words";
import { MainRate, MainReading } from "./main-values";
import { usePresentValues } from "./present-values";
import { MeterTabs } from "./tabs";

const PAGE = 100;
/** A site with no more meters than this needs no filters. */
const FEW = 6;

/** The columns that sort, each with the text that it sorts by. Meters that need attention come first by status. */
const SORTS: Record<string, (meter: Meter) => string> = {
  Name: ({ alias, serial }) => alias || serial,
  Status: ({ status, attention }) => (status === "offline" ? "0" : attention ? "1" : status),
  Location: ({ location }) => location,
  Type: meterType,
  Port: ({ bus, address }) => `${portName(bus)} ${address}`,
};

function matches(meter: Meter, search: string): boolean {
  const { alias, serial, location, address, bus, status, medium, attention } = meter;
  const text = [alias, serial, location, address, portName(bus), meterType(meter), medium, status, attention]
    .join(" ")
    .toLowerCase();
  return search
    .toLowerCase()
    .split(/\s+/)
    .every((word) => text.includes(word));
}

function SortHeading({ name, sort, isReversed }: { name: string; sort: string; isReversed: boolean }) {
  const direction = isReversed ? "descending" : "ascending";
  return (
    <th scope="col" aria-sort={name === sort ? direction : undefined}>
      <button
        type="button"
        class="sort"
        onClick={() => setQuery({ sort: name, reversed: name === sort && !isReversed ? "yes" : "" })}
      >
        {name}
      </button>
    </th>
  );
}

function MeterTable({ listed, ...order }: { listed: readonly Meter[]; sort: string; isReversed: boolean }) {
  const { shown, more } = useFirst(listed, PAGE, "meter");
  const { container, serials } = useInView(shown);
  const valuesOf = usePresentValues(shown.filter(({ serial }) => serials.includes(serial)));
  const row = (meter: Meter) => {
    const { values = {}, takenAt, isLive } = valuesOf(meter) ?? {};
    return (
      <tr key={meter.serial} data-serial={meter.serial}>
        <th scope="row">
          <a href={href("meters", meter.serial)}>{meter.alias || meter.serial}</a>
          {meter.attention && <small class="below stale">{phrase(meter.attention)}</small>}
        </th>
        <td class="status">
          <Status meter={meter} />
        </td>
        <td class="detail">{meter.location}</td>
        <td class="detail">{meterType(meter)}</td>
        <td class="detail address">
          <span>{portName(meter.bus)}</span>
          {meter.address.length < 6 && `, ${meter.address}`}
        </td>
        <td class="number power">
          <MainRate values={values} />
        </td>
        <td class="number energy">
          <MainReading values={values} medium={meter.medium} />
        </td>
        <td class="number read">
          {takenAt !== undefined && <Age takenAt={takenAt} staleSeconds={isLive ? undefined : POLL_STALE_SECONDS} />}
        </td>
      </tr>
    );
  };
  return (
    <>
      <div class="card meter-list" ref={container}>
        <table aria-label="Meters">
          <thead>
            <tr>
              {Object.keys(SORTS).map((name) => (
                <SortHeading key={name} name={name} {...order} />
              ))}
              {["Now", "Reading", "Read"].map((name) => (
                <th key={name} scope="col" class="number">
                  {name}
                </th>
              ))}
            </tr>
          </thead>
          <tbody>{shown.map(row)}</tbody>
        </table>
      </div>
      {more}
    </>
  );
}

export function MeterList() {
  const all = useStore(meters);
  const { query } = useStore(currentRoute);

  const search = queryField(query, "search");
  const location = queryField(query, "location");
  const sort = queryField(query, "sort", "Location");
  const isReversed = query.has("reversed");
  const sortText = SORTS[sort.value] ?? (() => "");
  const isThere = (meter: Meter) =>
    location.value === "" || locationKey(meter.location) === locationKey(location.value);
  const sorted = sortMeters(all?.filter((meter) => isThere(meter) && matches(meter, search.value)) ?? []).sort(
    (left, right) => compareText(sortText(left), sortText(right)) * (isReversed ? -1 : 1),
  );
  const locations = groupByLocation(all ?? [])
    .filter(([name]) => name !== "")
    .map(([name, there]) => [name, `${name} (${there.length})`] as const);
  const offline = all?.filter(({ status }) => status === "offline").length;
  return (
    <Page
      title="Meters"
      aside={Boolean(offline) && <span class="badge error">{pluralize(offline ?? 0, "meter")} offline</span>}
    >
      <MeterTabs current="meters" />
      {all && (all.length > FEW || search.value || location.value) && (
        <div class="fields filters">
          <TextField {...search} label="Search meters" />
          <Select {...location} label="Location" choices={[["", "All"], ...locations]} />
          <Select {...sort} label="Sort by" choices={Object.keys(SORTS).map((name) => [name, name])} />
        </div>
      )}
      {!all && <Waiting />}
      {all && sorted.length === 0 && <Empty>{all.length > 0 ? "No meter matches." : "You have no meters yet."}</Empty>}
      {sorted.length > 0 && <MeterTable listed={sorted} sort={sort.value} isReversed={isReversed} />}
    </Page>
  );
}
