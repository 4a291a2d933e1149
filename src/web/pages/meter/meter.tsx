import type { ComponentType } from "preact";
import { useEffect } from "preact/hooks";
import { quantitiesInResource } from "../../../model/catalogue/quantities";
import { portName } from "../../drivers";
import { type Meter, meters, useLive } from "../../live";
import { href } from "../../router";
import { useStore } from "../../store";
import { Missing, Page, Tabs } from "../../ui/layout";
import { Empty, Loaded, useGet, Waiting } from "../../ui/load";
import { isElectric, meterType, Status } from "../../ui/values";
import { MeterSettings, settingsPages } from "../settings/settings";
import { Channels } from "./channels";
import type { MeterProps } from "./context";
import { Harmonics } from "./harmonics";
import { Demand, LoadProfile, PreviousValues } from "./history";
import { Info } from "./info";
import { InputsOutputs } from "./io";
import { Logs } from "./logs";
import { Records } from "./records";
import { Values } from "./values";

const THDS = [...quantitiesInResource("harmonics/voltage"), ...quantitiesInResource("harmonics/current")].map(
  ({ id }) => id,
);

const PAGES: readonly (readonly [string, string, ComponentType<MeterProps>, (props: MeterProps) => boolean])[] = [
  ["values", "Values", Values, ({ meter }) => isElectric(meter)],
  ["values", "Values", Channels, ({ meter }) => !isElectric(meter)],
  ["harmonics", "Harmonics", Harmonics, ({ can }) => can.read(...THDS)],
  ["load-profile", "Load profile", LoadProfile, ({ can }) => can.read("load-profile")],
  ["demand", "Demand", Demand, ({ can }) => can.read("demand")],
  ["previous-values", "Previous values", PreviousValues, ({ can }) => can.read("previous-values")],
  ["io", "I/O", InputsOutputs, ({ can }) => can.read("outputs", "IO_INPUT_STATE_1", "IO_INPUT_STATE_3")],
  ["records", "Records", Records, ({ can }) => can.read("records")],
  ["events", "Events", Logs, () => true],
  ["info", "Info", Info, () => true],
  ["settings", "Settings", MeterSettings, (props) => settingsPages(props).length > 0],
];

/** It goes on asking, so that the page comes back by itself. */
function Offline({ meter }: { meter: Meter }) {
  const reading = useLive([meter.serial], ["SERIAL_NR"])(meter);
  return (
    <div class="notice error" role="alert">
      <span>
        <strong>The meter is offline.</strong> Check its power and its wiring. {reading?.error && `(${reading.error})`}
      </span>
    </div>
  );
}

function Known({ meter, parts: [name, ...rest] }: { meter: Meter; parts: string[] }) {
  const params = { serial: meter.serial };
  // Finding this out costs a whole readout on M-Bus, and it seldom changes.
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
  const props: MeterProps = { meter, params, can, hasSettings: has("write"), rest };
  const pages = PAGES.filter(([, , , isShown]) => isShown(props));
  const [current = "", , Content] = pages.find(([each]) => each === (name || each)) ?? [];
  const aside = (
    <>
      <Status of={meter} />
      <p class="subtitle">
        <a href={href("locations", meter.location)}>{meter.location || "No location"}</a>
        {` · ${meterType(meter)} · ${portName(meter.bus)}, address ${meter.address} · `}
        <a href={`${href("reports")}?of=m${meter.serial}`}>Consumption</a>
      </p>
    </>
  );
  // Settings stay, so that nothing typed is lost to a moment's silence.
  const isHidden = isOffline && current !== "settings";
  const lacking = (
    <Loaded of={features}>{() => <Empty>This meter has no such page, or you may not open it.</Empty>}</Loaded>
  );
  return (
    <Page title={meter.alias || meter.serial} aside={aside}>
      <Tabs
        label="Meter"
        current={href("meters", meter.serial, current)}
        tabs={pages.map(([each, label]) => ({ href: href("meters", meter.serial, each), label }))}
      />
      {isOffline && <Offline meter={meter} />}
      {!isHidden && (Content ? <Content {...props} /> : lacking)}
    </Page>
  );
}

export function MeterPage({ parts: [serial, ...parts] }: { parts: string[] }) {
  const all = useStore(meters);
  const meter = all?.find((each) => each.serial === serial);
  if (!all) return <Waiting />;
  return meter ? <Known meter={meter} parts={parts} /> : <Missing what="meter" />;
}
