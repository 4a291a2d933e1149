import type { SectionPage } from "../../ui/section";
import { Commissioning } from "./commissioning";
import { DeviceProfiles } from "./device-profiles";
import { GatewayFirmware } from "./gateway-firmware";
import { GatewaySettings } from "./gateway-settings";
import { MeterFirmware } from "./meter-firmware";
import { Ports } from "./ports/ports";
import { Registration } from "./registration";
import { Scan } from "./scan";
import { Users } from "./users";

export const SETUP_PAGES: readonly SectionPage[] = [
  { name: "ports", title: "Ports", Content: Ports },
  { name: "scan", title: "Device scan", Content: Scan },
  { name: "meters", title: "Registration", Content: Registration },
  { name: "report", title: "Commissioning report", Content: Commissioning },
  { name: "devices", title: "Device profiles", Content: DeviceProfiles },
  { name: "users", title: "Users", Content: Users },
  { name: "settings", title: "Gateway settings", Content: GatewaySettings },
  { name: "firmware", title: "Gateway firmware", Content: GatewayFirmware },
  { name: "meter-firmware", title: "Meter firmware", Content: MeterFirmware },
];
