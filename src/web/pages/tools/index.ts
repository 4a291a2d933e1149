import type { SectionPage } from "../../ui/section";
import { Analyser } from "./analyser";
import { Audit } from "./audit";
import { Backup } from "./backup";
import { Integrations } from "./integrations";
import { Polling } from "./polling";

export const TOOL_PAGES: readonly SectionPage[] = [
  { name: "polling", title: "Polling", Content: Polling },
  { name: "integrations", title: "Integrations", Content: Integrations },
  { name: "backup", title: "Backup", Content: Backup },
  { name: "analyser", title: "Bus analyser", Content: Analyser },
  { name: "audit", title: "Audit log", Content: Audit },
];
