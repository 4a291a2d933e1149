import { GatewayToday, InGatewayZone } from "../../gateway-zone";
import { href } from "../../router";
import { Missing, Page } from "../../ui/layout";
import { Empty, Loaded, useGet, useReloadOn } from "../../ui/load";
import { Tabs } from "../../ui/tabs";
import { pluralize } from "../../words";
import { decisionChanges } from "../doubts/decide";
import { DoubtfulReadings } from "../doubts/doubtful-readings";
import type { Locations } from "../locations/stays";
import { type KnownMeter, knownMeters, metersAt } from "./known-meters";
import { Report } from "./report";

/** The number of doubts that need a person. Skipping them all leaves only their count. */
export function useOpenDoubtCount(): number | undefined {
  const doubts = useGet("GET /ext/history/doubts", { query: { skip: Number.MAX_SAFE_INTEGER } });
  useReloadOn(decisionChanges, doubts);
  return doubts.value?.open;
}

function DatedReport({ meters }: { meters: readonly KnownMeter[] }) {
  return (
    <InGatewayZone>
      <GatewayToday>{(today) => <Report meters={meters} today={today} />}</GatewayToday>
    </InGatewayZone>
  );
}

/** A tenant has no meters, only days at metering points. */
export function OwnReports() {
  const list = useGet("GET /ext/points");
  return (
    <Page title="Reports">
      <Loaded request={list}>
        {({ points }) =>
          points.length > 0 ? <DatedReport meters={metersAt(points)} /> : <Empty>You have no tenancy yet.</Empty>
        }
      </Loaded>
    </Page>
  );
}

export function Reports({ parts: [name = "", view], isAdmin }: { parts: string[]; isAdmin: boolean }) {
  const stored = useGet("GET /ext/history");
  const places = useGet("GET /ext/locations", {}, ({ locations }) => locations.length === 0 && 5000);
  const openCount = useOpenDoubtCount();
  const isDoubts = name === "doubts";
  if (name && !isDoubts) return <Missing what="page" />;
  const { days = 0, bytes = 0 } = stored.value ?? {};
  const aside = isAdmin && days > 0 && (
    <span class="muted">{`${pluralize(days, "day")} stored, in ${Math.ceil(bytes / 2 ** 20)} MiB`}</span>
  );
  const tabs = [
    { href: href("reports"), label: "Consumption" },
    { href: href("reports", "doubts"), label: "Doubtful readings", count: openCount || undefined },
  ];
  const content = ({ locations }: { locations: Locations }) => {
    const meters = knownMeters(locations);
    if (meters.length === 0)
      return <Empty>Nothing is stored yet. A meter's history begins when it is first polled.</Empty>;
    if (isDoubts) return <DoubtfulReadings meters={meters} view={view} isAdmin={isAdmin} />;
    return <DatedReport meters={meters} />;
  };
  return (
    <Page title={isDoubts ? "Doubtful readings" : "Reports"} aside={aside}>
      <Tabs label="Reports" tabs={tabs} current={isDoubts ? href("reports", "doubts") : href("reports")} />
      <Loaded request={stored}>{() => <Loaded request={places}>{content}</Loaded>}</Loaded>
    </Page>
  );
}
