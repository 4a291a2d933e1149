import type { SectionPages } from "../../ui/section";
import { Analyser } from "./analyser";
import { Audit } from "./audit";
import { Backup } from "./backup";
import { Integrations } from "./integrations";
import { Polling } from "./polling";

export const TOOL_PAGES: SectionPages = [
  ["polling", "Polling", Polling],
  ["integrations", "Integrations", Integrations],
  ["backup", "Backup", Backup],
  ["analyser", "Bus analyser", Analyser],
  ["audit", "Audit log", Audit],
];
