import { useEffect } from "preact/hooks";
import { quantitiesInResource } from "../../../model/catalogue/quantities";
import { portName } from "../../drivers";
import { type Meter, meters } from "../../live";
import { findPage, href } from "../../router";
import { user } from "../../session";
import { useStore } from "../../store";
import { Missing, Page } from "../../ui/layout";
import { Empty, Loaded, useGet, Waiting } from "../../ui/load";
import { Tabs } from "../../ui/tabs";
import { isElectric, meterType, Status } from "../../ui/values";
import { MeterSettings, settingsPages } from "../settings/settings";
import { Channels } from "./channels";
import type { MeterProps, MeterSubpage } from "./context";
import { Demand, LoadProfile, PreviousValues } from "./data-logs";
import { MeterEvents } from "./events";
import { Harmonics } from "./harmonics";
import { MeterHealth } from "./health";
import { Info } from "./info";
import { InputsOutputs } from "./io";
import { Objects } from "./objects";
import { Records } from "./records";
import { Trends } from "./trends";
import { Values } from "./values";

const THDS = [...quantitiesInResource("harmonics/voltage"), ...quantitiesInResource("harmonics/current")].map(
  ({ id }) => id,
);

const PAGES: readonly MeterSubpage[] = [
  { name: "values", label: "Values", Content: Values, isShown: ({ meter }) => isElectric(meter) && !meter.only_sends },
  {
    name: "values",
    label: "Values",
    Content: Channels,
    isShown: ({ meter }) => !isElectric(meter) || meter.only_sends,
  },
  { name: "trends", label: "Trends", Content: Trends, isShown: () => true },
  { name: "harmonics", label: "Harmonics", Content: Harmonics, isShown: ({ can }) => can.read(...THDS) },
  { name: "load-profile", label: "Load profile", Content: LoadProfile, isShown: ({ can }) => can.read("load-profile") },
  { name: "demand", label: "Demand", Content: Demand, isShown: ({ can }) => can.read("demand") },
  {
    name: "previous-values",
    label: "Previous values",
    Content: PreviousValues,
    isShown: ({ can }) => can.read("previous-values"),
  },
  {
    name: "io",
    label: "I/O",
    Content: InputsOutputs,
    isShown: ({ can }) => can.read("outputs", "IO_INPUT_STATE_1", "IO_INPUT_STATE_3"),
  },
  { name: "records", label: "Records", Content: Records, isShown: ({ can }) => can.read("records") },
  { name: "objects", label: "Objects", Content: Objects, isShown: ({ meter }) => meter.has_objects },
  { name: "events", label: "Events", Content: MeterEvents, isShown: () => true },
  { name: "info", label: "Info", Content: Info, isShown: () => true },
  { name: "settings", label: "Settings", Content: MeterSettings, isShown: (props) => settingsPages(props).length > 0 },
];

function MeterTabs({ meter, parts: [name, ...rest] }: { meter: Meter; parts: string[] }) {
  const params = { serial: meter.serial };
  // Finding a meter's features costs a whole readout on M-Bus, and they seldom change.
  const features = useGet("GET /ext/meters/:serial/features", { params, headers: { "Cache-Control": "max-age=3600" } });
  const isOffline = meter.status === "offline";
  useEffect(() => {
    if (!isOffline && features.error) features.reload();
  }, [isOffline]);
  const has =
    (kind: "read" | "reset" | "write", isAllowed = true) =>
    (...anyOf: string[]) =>
      isAllowed && anyOf.some((each) => features.value?.[kind].includes(each));
  const mayConfigure = meter.access === "Configure";
  const can = { read: has("read"), reset: has("reset", mayConfigure), write: has("write", mayConfigure) };
  const hasLocked =
    (kind: "reset" | "write") =>
    (...anyOf: string[]) =>
      anyOf.some((each) => features.value?.locked[kind].includes(each));
  const isLocked = { reset: hasLocked("reset"), write: hasLocked("write") };
  const props: MeterProps = { meter, params, can, isLocked, hasSettings: has("write"), rest };
  const pages = PAGES.filter(({ isShown }) => isShown(props));
  const { name: current = "", Content } = findPage(pages, name) ?? {};
  const aside = (
    <>
      <Status meter={meter} />
      <p class="subtitle">
        <a href={href("locations", meter.location)}>{meter.location || "No location"}</a>
        {` · ${meterType(meter)} · ${portName(meter.bus)}${meter.only_sends ? "" : `, address ${meter.address}`} · `}
        <a href={`${href("reports")}?of=m${meter.serial}`}>Consumption</a>
        {user.value?.admin && meter.point !== undefined && (
          <>
            {" · "}
            <a href={href("points", meter.point)}>Place in the site</a>
          </>
        )}
      </p>
    </>
  );
  // Settings stay, so that nothing typed is lost to a moment's silence. Trends need no meter.
  const isHidden = isOffline && current !== "settings" && current !== "trends";
  const missingPage = (
    <Loaded request={features}>{() => <Empty>This meter has no such page, or you may not open it.</Empty>}</Loaded>
  );
  return (
    <Page title={meter.alias || meter.serial} aside={aside}>
      <MeterHealth {...props} />
      <Tabs
        label="Meter"
        current={href("meters", meter.serial, current)}
        tabs={pages.map((page) => ({ href: href("meters", meter.serial, page.name), label: page.label }))}
      />
      {!isHidden && (Content ? <Content {...props} /> : missingPage)}
    </Page>
  );
}

export function MeterPage({ parts: [serial, ...parts] }: { parts: string[] }) {
  const all = useStore(meters);
  const meter = all?.find((each) => each.serial === serial);
  if (!all) return <Waiting />;
  return meter ? <MeterTabs meter={meter} parts={parts} /> : <Missing what="meter" />;
}
