import { useEffect } from "preact/hooks";
import { CHANNELS, type Channel } from "../../model/channels";
import { portName } from "../drivers";
import { type Meter, meters, type Sample, useLive, useSamples } from "../live";
import { groupByLocation, sortMeters } from "../meter-order";
import { currentRoute, href, redirect, setQuery } from "../router";
import { useStore } from "../store";
import { useInView } from "../ui/in-view";
import { Page, Tabs } from "../ui/layout";
import { Empty, Loaded, useGet, Waiting } from "../ui/load";
import { Age, Amount, isElectric, meterType, POLL_STALE_SECONDS, Status, Value } from "../ui/values";
import { pluralize } from "../words";

const SHOWN = ["ACTIVE_POWER_TOTAL", "ACTIVE_ENERGY_IMPORT_TOTAL"] as const;

function matches(meter: Meter, search: string): boolean {
  const { alias, serial, location, address, bus, status } = meter;
  const text = [alias, serial, location, address, portName(bus), meterType(meter), status].join(" ").toLowerCase();
  return search
    .toLowerCase()
    .split(/\s+/)
    .every((word) => text.includes(word));
}

/** The first of a sample's counters or gauges, in the order of the channel table. */
function MainChannel({ kind, of: { values } }: { kind: Channel["kind"]; of: Sample }) {
  const key = CHANNELS.find((channel) => channel.kind === kind && channel.key in values)?.key;
  const amount = key === undefined ? undefined : values[key];
  return <Amount text={amount?.value} unit={amount?.unit} />;
}

function MeterTable({ listed }: { listed: readonly Meter[] }) {
  const { container, serials } = useInView(listed);
  const inView = listed.filter(({ serial }) => serials.includes(serial));
  const serialsOf = (wanted: boolean) =>
    inView.filter((meter) => isElectric(meter) === wanted).map(({ serial }) => serial);
  // Other meters often run on a battery, so they show their last poll.
  const readingOf = useLive(serialsOf(true), SHOWN);
  const sampleOf = useSamples(serialsOf(false));
  const row = (meter: Meter) => {
    const reading = isElectric(meter) ? readingOf(meter) : undefined;
    const sample = sampleOf(meter);
    const takenAt = reading?.values ? reading.takenAt : sample?.takenAt;
    return (
      <tr key={meter.serial} data-serial={meter.serial}>
        <th scope="row">
          <a href={href("meters", meter.serial)}>{meter.alias || meter.serial}</a>
        </th>
        <td class="status">
          <Status meter={meter} />
        </td>
        <td class="detail">{meter.location}</td>
        <td class="detail">{meterType(meter)}</td>
        <td class="detail">{portName(meter.bus)}</td>
        <td class="detail address">{meter.address}</td>
        <td class="number power">
          {sample ? <MainChannel kind="gauge" of={sample} /> : <Value id={SHOWN[0]} reading={reading} />}
        </td>
        <td class="number energy">
          {sample ? <MainChannel kind="counter" of={sample} /> : <Value id={SHOWN[1]} reading={reading} />}
        </td>
        <td class="number read">
          {takenAt !== undefined && <Age takenAt={takenAt} staleSeconds={sample && POLL_STALE_SECONDS} />}
        </td>
      </tr>
    );
  };
  const heads = ["Name", "Status", "Location", "Type", "Port", "Address", "Now", "Reading", "Read"];
  return (
    <div class="card meter-list" ref={container}>
      <table aria-label="Meters">
        <thead>
          <tr>
            {heads.map((head, column) => (
              <th key={head} scope="col" class={column > 5 ? "number" : undefined}>
                {head}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>{listed.map(row)}</tbody>
      </table>
    </div>
  );
}

/** An empty gateway leads straight to its ports, or once it has one to scanning. */
function NoMetersForAdmin() {
  const registry = useGet("GET /ext/registry");
  const isEmpty = registry.value?.meters.length === 0;
  const portCount = useGet("GET /ext/ports").value?.ports.length;
  useEffect(() => {
    if (isEmpty && portCount !== undefined) redirect(href("segment", portCount > 0 ? "scan" : "ports"));
  }, [isEmpty, portCount]);
  return (
    <Loaded request={registry}>
      {() =>
        !isEmpty && (
          <Empty>
            You have access to none of the meters. <a href={href("segment", "users")}>Give yourself access</a>
          </Empty>
        )
      }
    </Loaded>
  );
}

export function Home({ isAdmin }: { isAdmin: boolean }) {
  const all = useStore(meters);
  const { query } = useStore(currentRoute);
  const [search, location] = [query.get("search") ?? "", query.get("location")];
  if (!all?.length) {
    const none = isAdmin ? (
      <NoMetersForAdmin />
    ) : (
      <Empty>You have access to no meters. Ask an admin of this gateway.</Empty>
    );
    return <Page title="Meters">{all ? none : <Waiting />}</Page>;
  }
  const listed = sortMeters(
    all.filter((meter) => (location ?? meter.location) === meter.location && matches(meter, search)),
  );
  const linkTo = (name: string | null) => (name === null ? "#/" : `#/?${new URLSearchParams({ location: name })}`);
  const tabs = groupByLocation(all).map(([name, there]) => ({
    href: linkTo(name),
    label: name || "No location",
    count: there.length,
  }));
  const offline = all.filter(({ status }) => status === "offline").length;
  const aside = (
    <>
      {offline > 0 && <span class="badge error">{pluralize(offline, "meter")} offline</span>}
      <input
        type="search"
        aria-label="Search meters"
        placeholder="Search"
        value={search}
        onInput={(event) => setQuery({ search: event.currentTarget.value })}
      />
    </>
  );
  return (
    <Page title="Meters" aside={aside}>
      <Tabs
        pills
        label="Locations"
        current={linkTo(location)}
        tabs={[{ href: "#/", label: "All", count: all.length }, ...tabs]}
      />
      {listed.length > 0 ? <MeterTable listed={listed} /> : <Empty>No meter matches.</Empty>}
    </Page>
  );
}
