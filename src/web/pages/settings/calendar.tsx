import { href } from "../../router";
import { Loaded, useGet } from "../../ui/load";
import { Tabs } from "../../ui/tabs";
import type { MeterProps } from "../meter/context";
import { DayProfiles, WeekProfiles } from "./day-week";
import { Seasons } from "./seasons";
import { SpecialDays } from "./special-days";

const PARTS = [
  ["day", "Day"],
  ["week", "Week"],
  ["season", "Season"],
  ["special", "Special day"],
] as const;

export function Calendar({ params, can, rest: [part = "day", chosen] }: MeterProps) {
  const days = useGet("GET /meters/:serial/tariff/dayprofiles", { params });
  const link = (...parts: (string | number)[]) => href("meters", params.serial, "settings", "tariff", ...parts);
  const tabs = PARTS.filter(([name]) => name !== "special" || can.write("special-days")).map(([name, label]) => ({
    href: link(name),
    label,
  }));
  return (
    <>
      <div class="wide">
        <Tabs label="Tariff calendar" tabs={tabs} current={link(part)} />
      </div>
      <Loaded request={days}>
        {({ dayprofiles }) => {
          const props = {
            params,
            days: dayprofiles,
            chosen: chosen === undefined ? undefined : Number(chosen),
            link: (id: number) => link(part, id),
          };
          if (part === "week") return <WeekProfiles {...props} />;
          if (part === "season") return <Seasons {...props} />;
          if (part === "special") return <SpecialDays {...props} />;
          return <DayProfiles {...props} sent={days.reload} />;
        }}
      </Loaded>
    </>
  );
}
