import type { Route } from "../route";
import { GATEWAY_ROUTES } from "./gateway";
import { METER_INFO_ROUTES } from "./meter-info";
import { METER_VALUE_ROUTES } from "./meter-values";
import { REGISTRY_ROUTES } from "./registry";
import { SCAN_ROUTES } from "./scans";
import { SESSION_ROUTES } from "./session";

export const ROUTES: readonly Route[] = [
  ...SESSION_ROUTES,
  ...GATEWAY_ROUTES,
  ...SCAN_ROUTES,
  ...REGISTRY_ROUTES,
  ...METER_INFO_ROUTES,
  ...METER_VALUE_ROUTES,
];
