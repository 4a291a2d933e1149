import type { SectionPages } from "../../ui/section";
import { GatewayFirmware, MeterFirmware } from "./firmware";
import { GatewaySettings } from "./gateway-settings";
import { Ports } from "./ports/ports";
import { Registration } from "./registration";
import { Scan } from "./scan";
import { Users } from "./users";

export const SEGMENT_PAGES: SectionPages = [
  ["ports", "Ports", Ports],
  ["scan", "Device scan", Scan],
  ["meters", "Device registration", Registration],
  ["users", "User management", Users],
  ["settings", "Gateway settings", GatewaySettings],
  ["firmware", "Gateway firmware", GatewayFirmware],
  ["meter-firmware", "Meter firmware", MeterFirmware],
];
