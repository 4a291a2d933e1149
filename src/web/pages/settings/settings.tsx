import type { ComponentType } from "preact";
import { href } from "../../router";
import { Tabs } from "../../ui/layout";
import { Empty } from "../../ui/load";
import type { MeterProps } from "../meter/context";
import { Alarms } from "./alarms";
import { Calendar } from "./calendar";
import { General, hasGeneralSettings } from "./general";
import { DemandSettings, LoadProfileSettings, PreviousValuesSettings } from "./history";
import { PortFunctions, PulseOutputs } from "./ports";

/** The eight pages of the manual's chapter 5. */
const PAGES: readonly (readonly [string, string, ComponentType<MeterProps>, (can: MeterProps["can"]) => boolean])[] = [
  ["general", "General", General, hasGeneralSettings],
  [
    "previous-values",
    "Previous values",
    PreviousValuesSettings,
    (can) => can.write("previous-values") || can.reset("previous-values"),
  ],
  [
    "load-profile",
    "Load profile",
    LoadProfileSettings,
    (can) => can.write("load-profile") || can.reset("load-profile"),
  ],
  ["demand", "Demand", DemandSettings, (can) => can.write("demand") || can.reset("demand")],
  ["tariff", "Tariff calendar", Calendar, (can) => can.write("calendar")],
  ["io", "Inputs and outputs", PortFunctions, (can) => can.write("port-functions")],
  ["pulse", "Pulse outputs", PulseOutputs, (can) => can.write("pulse-outputs")],
  ["alarms", "Alarms", Alarms, (can) => can.write("alarms")],
];

export function settingsPages({ can }: MeterProps) {
  return PAGES.filter(([, , , isShown]) => isShown(can));
}

export function MeterSettings(props: MeterProps) {
  const [name, ...rest] = props.rest;
  const pages = settingsPages(props);
  const [current = "", , Content] = pages.find(([each]) => each === (name || each)) ?? [];
  const link = (page: string) => href("meters", props.meter.serial, "settings", page);
  return (
    <>
      <Tabs
        pills
        label="Settings"
        current={link(current)}
        tabs={pages.map(([each, label]) => ({ href: link(each), label }))}
      />
      <div class="cards">
        {Content ? <Content {...props} rest={rest} /> : <Empty>This meter has no such settings.</Empty>}
      </div>
    </>
  );
}
