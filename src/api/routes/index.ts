import { referenceRoutes } from "../openapi/routes";
import type { Route } from "../route";
import { CERTIFICATE_ROUTES } from "./certificate";
import { CONFIGURATION_ROUTES } from "./configuration";
import { FIRMWARE_ROUTES } from "./firmware";
import { GATEWAY_ROUTES } from "./gateway";
import { INTEGRATION_ROUTES } from "./integrations";
import { LIVE_ROUTES } from "./live";
import { METER_ALARM_ROUTES } from "./meter-alarms";
import { METER_CALENDAR_ROUTES } from "./meter-calendar";
import { METER_HISTORY_ROUTES } from "./meter-history";
import { METER_HISTORY_SETTING_ROUTES } from "./meter-history-settings";
import { METER_INFO_ROUTES } from "./meter-info";
import { METER_IO_ROUTES } from "./meter-io";
import { METER_SETTING_ROUTES } from "./meter-settings";
import { METER_TARIFF_ROUTES } from "./meter-tariff";
import { METER_VALUE_ROUTES } from "./meter-values";
import { OPERATION_ROUTES } from "./operations";
import { PARAMETER_ROUTES } from "./parameters";
import { REGISTRY_ROUTES } from "./registry";
import { REPORT_ROUTES } from "./reports";
import { SCAN_ROUTES } from "./scans";
import { SESSION_ROUTES } from "./session";
import { USER_ROUTES } from "./users";

const GROUPS = {
  "Logins and users": [...SESSION_ROUTES, ...USER_ROUTES],
  Gateway: [...GATEWAY_ROUTES, ...CONFIGURATION_ROUTES, ...CERTIFICATE_ROUTES],
  "Scans and registry": [...SCAN_ROUTES, ...REGISTRY_ROUTES],
  Parameters: PARAMETER_ROUTES,
  "Present values": [...METER_INFO_ROUTES, ...METER_VALUE_ROUTES, ...LIVE_ROUTES],
  "Meter settings": METER_SETTING_ROUTES,
  "Inputs, outputs and alarms": [...METER_IO_ROUTES, ...METER_ALARM_ROUTES],
  History: [...METER_HISTORY_ROUTES, ...METER_HISTORY_SETTING_ROUTES],
  Tariffs: [...METER_TARIFF_ROUTES, ...METER_CALENDAR_ROUTES],
  Firmware: FIRMWARE_ROUTES,
  Reports: REPORT_ROUTES,
  Integrations: INTEGRATION_ROUTES,
  "Polling, analyser, audit and backup": OPERATION_ROUTES,
};

export type RouteTypes = NonNullable<(typeof GROUPS)[keyof typeof GROUPS][number]["types"]>;

export const ROUTES: readonly Route[] = [...Object.values(GROUPS).flat(), ...referenceRoutes(GROUPS)];
