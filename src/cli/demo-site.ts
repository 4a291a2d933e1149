// What a manager would have set up in the demo's building: the tree, tenants, prices and some statements.
import type { Gateway } from "../gateway";
import type { Price } from "../model/site";
import { dayAt, monthOf } from "../site/days";

const SUB_METERS = ["Bakery", "Offices", "Flat 2", "Heat pump", "Car chargers", "Outdoor lights", "Solar panels"];
/** Statements are issued for the two months before the last, which is left for the visitor. */
const ISSUED_MONTHS = [-3, -2];

const TENANTS = [
  { name: "Bakery", address: "Ground floor", points: ["Bakery", "Bakery water", "Bakery radiator", "Gas"] },
  { name: "Offices", address: "First floor", points: ["Offices", "Half of the car park"] },
  { name: "Flat 2", address: "Second floor", points: ["Flat 2", "Flat 2 water", "Flat 2 radiator"] },
];

const PRICES: Omit<Price, "id" | "from" | "tariffPrices">[] = [
  { medium: "electricity", unitPrice: "0.2840", standingCharge: "9.50", vatPercent: "19" },
  { medium: "water", unitPrice: "4.35", standingCharge: "3.00", vatPercent: "7" },
  { medium: "gas", unitPrice: "1.12", standingCharge: "12.00", vatPercent: "19" },
  { medium: "heat cost allocator", unitPrice: "0.42", standingCharge: "0", vatPercent: "19" },
];

function idOf({ site: { points } }: Gateway, name: string): number {
  const point = points.all().find((each) => points.nameOf(each) === name);
  if (!point) throw new Error(`the demo has no metering point ${name}`);
  return point.id;
}

/** `login` is the user who logs in as the first tenant. */
export function setUpDemoSite(gateway: Gateway, login: string | null): void {
  const { points, tenants, prices, statements } = gateway.site;
  const today = dayAt(gateway.history.timeline.now());
  const { from } = monthOf(today, -14);
  points.change(idOf(gateway, "Main incomer"), { fedBy: idOf(gateway, "Utility meter") });
  for (const name of SUB_METERS)
    points.change(idOf(gateway, name), { fedBy: idOf(gateway, "Main incomer"), isGenerator: name === "Solar panels" });
  const formula = ["Car chargers", "Outdoor lights"].map((name) => ({
    pointId: idOf(gateway, name),
    share: { digits: 5, exponent: -1 },
  }));
  points.addVirtual({ name: "Half of the car park", location: "Car park", formula });

  for (const [index, { name, address, points: names }] of TENANTS.entries()) {
    const tenantId = tenants.add({ name, address, email: "", login: index === 0 ? login : null });
    for (const point of names) tenants.addTenancy({ tenantId, pointId: idOf(gateway, point), from, to: null }, false);
  }
  for (const price of PRICES) prices.add({ ...price, from, tariffPrices: [] });
  const dearer = { unitPrice: "0.3010", tariffPrices: [null, "0.2450"], from: monthOf(today, -4).from };
  prices.add({ ...(PRICES[0] as Price), ...dearer });
  statements.changeSettings({ issuer: "The demo building\nProperty management", footer: "Payable within 30 days." });
}

/** Call it once the history is there. */
export async function issueDemoStatements({ site: { statements }, history }: Gateway): Promise<void> {
  const today = dayAt(history.timeline.now());
  for (const days of ISSUED_MONTHS.map((months) => monthOf(today, months))) {
    for (const { id } of statements.tenantsIn(days))
      await statements.issue({ tenantId: id, ...days }, { acceptsDoubts: true });
  }
}
