import type { Feature } from "../../../model/catalogue/parameters";
import { findPage, href } from "../../router";
import { Empty } from "../../ui/load";
import { Tabs } from "../../ui/tabs";
import type { MeterProps, MeterSubpage } from "../meter/context";
import { Lock } from "../meter/lock";
import { Alarms } from "./alarms";
import { Calendar } from "./calendar";
import { DemandSettings, LoadProfileSettings, PreviousValuesSettings } from "./data-logs";
import { General, hasGeneralSettings } from "./general";
import { IoPortFunctions, PulseOutputs } from "./io-ports";

/** The eight pages of the manual's chapter 5. */
const PAGES: readonly MeterSubpage[] = [
  { name: "general", label: "General", Content: General, isShown: ({ can }) => hasGeneralSettings(can) },
  {
    name: "previous-values",
    label: "Previous values",
    Content: PreviousValuesSettings,
    isShown: ({ can }) => can.write("previous-values") || can.reset("previous-values"),
  },
  {
    name: "load-profile",
    label: "Load profile",
    Content: LoadProfileSettings,
    isShown: ({ can }) => can.write("load-profile") || can.reset("load-profile"),
  },
  {
    name: "demand",
    label: "Demand",
    Content: DemandSettings,
    isShown: ({ can }) => can.write("demand") || can.reset("demand"),
  },
  { name: "tariff", label: "Tariff calendar", Content: Calendar, isShown: ({ can }) => can.write("calendar") },
  {
    name: "io",
    label: "Inputs and outputs",
    Content: IoPortFunctions,
    isShown: ({ can }) => can.write("port-functions"),
  },
  { name: "pulse", label: "Pulse outputs", Content: PulseOutputs, isShown: ({ can }) => can.write("pulse-outputs") },
  { name: "alarms", label: "Alarms", Content: Alarms, isShown: ({ can }) => can.write("alarms") },
];

/** The pages whose forms all write one feature. The others lock their forms one by one. */
const WHOLE_PAGES: Record<string, Feature> = {
  tariff: "calendar",
  io: "port-functions",
  pulse: "pulse-outputs",
  alarms: "alarms",
};

export function settingsPages(props: MeterProps) {
  return PAGES.filter(({ isShown }) => isShown(props));
}

export function MeterSettings(props: MeterProps) {
  const [name, ...rest] = props.rest;
  const pages = settingsPages(props);
  const { name: current = "", Content } = findPage(pages, name) ?? {};
  const feature = current === "tariff" && rest[0] === "special" ? "special-days" : WHOLE_PAGES[current];
  const isLocked = feature !== undefined && props.isLocked.write(feature);
  const link = (page: string) => href("meters", props.meter.serial, "settings", page);
  return (
    <>
      <Tabs
        pills
        label="Settings"
        current={link(current)}
        tabs={pages.map((page) => ({ href: link(page.name), label: page.label }))}
      />
      <div class="cards">
        <Lock when={isLocked}>
          {Content ? <Content {...props} rest={rest} /> : <Empty>This meter has no such settings.</Empty>}
        </Lock>
      </div>
    </>
  );
}
