import type { SectionPage } from "../../ui/section";
import { Prices } from "./prices";
import { Statements } from "./statements";
import { Tenants } from "./tenants";

export const BILLING_PAGES: readonly SectionPage[] = [
  { name: "statements", title: "Statements", Content: Statements },
  { name: "tenants", title: "Tenants", Content: Tenants },
  { name: "prices", title: "Prices", Content: Prices },
];
