import { href } from "../../router";
import { user } from "../../session";
import { Tabs } from "../../ui/tabs";

/** The three ways to look at the meters. */
export function MeterTabs({ current }: { current: "meters" | "locations" | "points" }) {
  const tabs = [
    { href: href("meters"), label: "List" },
    { href: href("locations"), label: "Locations" },
    ...(user.value?.admin ? [{ href: href("points"), label: "What feeds what" }] : []),
  ];
  return <Tabs label="Meters" tabs={tabs} current={href(current)} />;
}
