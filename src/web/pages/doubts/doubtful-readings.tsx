import { GatewayToday, InGatewayZone } from "../../gateway-zone";
import { currentRoute, findPage, href, setQuery } from "../../router";
import { useStore } from "../../store";
import { type Choices, Select } from "../../ui/fields";
import { Empty } from "../../ui/load";
import { Tabs } from "../../ui/tabs";
import { type KnownMeter, meterChoiceLabel } from "../reports/known-meters";
import { DayReadings } from "./day-readings";
import { DecisionList } from "./decision-list";
import { DoubtList } from "./doubt-list";

const VIEWS = [
  { name: "open", label: "To decide" },
  { name: "all", label: "All" },
  { name: "decisions", label: "Decisions" },
  { name: "readings", label: "Readings" },
] as const;

interface Props {
  meters: readonly KnownMeter[];
  /** The part of the route that names one of the views. */
  view: string | undefined;
  isAdmin: boolean;
}

function View({ meters, view, isAdmin, serial }: Props & { serial?: string }) {
  if (view === "decisions") return <DecisionList serial={serial} isAdmin={isAdmin} />;
  if (view !== "readings") return <DoubtList serial={serial} onlyOpen={view === "open"} isAdmin={isAdmin} />;
  const meter = meters.find((each) => each.serial === serial);
  if (!meter)
    return <Empty>Choose a meter to see its readings{isAdmin && ", to leave one out, or to enter one"}.</Empty>;
  return <GatewayToday>{(today) => <DayReadings meter={meter} today={today} isAdmin={isAdmin} />}</GatewayToday>;
}

/** The doubts, decisions and readings of the query's `meter`, or of all meters. */
export function DoubtfulReadings({ meters, view, isAdmin }: Props) {
  const { query } = useStore(currentRoute);
  const serial = query.get("meter") ?? "";
  const { name: current } = findPage(VIEWS, view) ?? VIEWS[0];
  const linkTo = (name: string) => href("reports", "doubts", name) + (serial && `?meter=${encodeURIComponent(serial)}`);
  const choices: Choices<string> = [
    ["", "All meters"],
    ...meters.map((meter) => [meter.serial, meterChoiceLabel(meter)] as const),
  ];
  return (
    <>
      <div class="toolbar spread">
        <Select name="meter" label="Meter" value={serial} choices={choices} onChange={(meter) => setQuery({ meter })} />
        <Tabs
          pills
          label="Views"
          current={linkTo(current)}
          tabs={VIEWS.map(({ name, label }) => ({ href: linkTo(name), label }))}
        />
      </div>
      <InGatewayZone>
        <View key={current + serial} meters={meters} view={current} serial={serial || undefined} isAdmin={isAdmin} />
      </InGatewayZone>
    </>
  );
}
