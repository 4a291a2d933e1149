import { CERTIFICATE_ROUTES } from "./ext/certificate";
import { INTEGRATION_ROUTES } from "./ext/integrations";
import { LIVE_ROUTES } from "./ext/live";
import { OPERATION_ROUTES } from "./ext/operations";
import { REPORT_ROUTES } from "./ext/reports";
import { CONFIGURATION_ROUTES } from "./g13/configuration";
import { FIRMWARE_ROUTES } from "./g13/firmware";
import { GATEWAY_ROUTES } from "./g13/gateway";
import { METER_ALARM_ROUTES } from "./g13/meter-alarms";
import { METER_CALENDAR_ROUTES } from "./g13/meter-calendar";
import { METER_HISTORY_ROUTES } from "./g13/meter-history";
import { METER_HISTORY_SETTING_ROUTES } from "./g13/meter-history-settings";
import { METER_INFO_ROUTES } from "./g13/meter-info";
import { METER_IO_ROUTES } from "./g13/meter-io";
import { METER_SETTING_ROUTES } from "./g13/meter-settings";
import { METER_TARIFF_ROUTES } from "./g13/meter-tariff";
import { METER_VALUE_ROUTES } from "./g13/meter-values";
import { PARAMETER_ROUTES } from "./g13/parameters";
import { REGISTRY_ROUTES } from "./g13/registry";
import { SCAN_ROUTES } from "./g13/scans";
import { SESSION_ROUTES } from "./g13/session";
import { USER_ROUTES } from "./g13/users";
import { referenceRoutes } from "./openapi/routes";
import type { Route } from "./route";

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
