import { href } from "../../router";
import { user } from "../../session";
import { Tabs } from "../../ui/tabs";

export function AlertTabs({ current }: { current: string }) {
  const forAdmins = [
    { href: href("alerts", "rules"), label: "Rules" },
    { href: href("alerts", "sending"), label: "Sending" },
  ];
  const tabs = [
    { href: href("alerts"), label: "Alerts" },
    ...(user.value?.admin ? forAdmins : []),
    { href: href("events"), label: "Events" },
  ];
  return <Tabs label="Alerts" tabs={tabs} current={current} />;
}
