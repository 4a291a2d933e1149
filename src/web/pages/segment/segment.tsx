import type { ComponentType } from "preact";
import { href } from "../../router";
import { Missing, Page, Tabs } from "../../ui/layout";
import { GatewayFirmware, MeterFirmware } from "./firmware";
import { GatewaySettings } from "./gateway-settings";
import { Registration } from "./registration";
import { Scan } from "./scan";
import { Users } from "./users";

const PAGES: readonly (readonly [string, string, ComponentType<{ chosen?: string }>])[] = [
  ["scan", "Device scan", Scan],
  ["meters", "Device registration", Registration],
  ["users", "User management", Users],
  ["settings", "Gateway settings", GatewaySettings],
  ["firmware", "Gateway firmware", GatewayFirmware],
  ["meter-firmware", "Meter firmware", MeterFirmware],
];

export function Segment({ parts: [name, chosen] }: { parts: string[] }) {
  const page = PAGES.find(([each]) => each === (name || "scan"));
  if (!page) return <Missing what="page" />;
  const [current, title, Content] = page;
  return (
    <Page title={title}>
      <Tabs
        label="Segment"
        current={href("segment", current)}
        tabs={PAGES.map(([each, label]) => ({ href: href("segment", each), label }))}
      />
      <Content chosen={chosen} />
    </Page>
  );
}
