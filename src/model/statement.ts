// A tenant's statement, as it is stored, served and printed. Numbers are exact decimals as text, and days are local.
import { type Static, Type } from "@sinclair/typebox";

const Text = Type.String();
const OptionalText = Type.Optional(Text);

const Reading = Type.Object({
  point: Text,
  serial: Text,
  register: Text,
  start_time: OptionalText,
  start: OptionalText,
  end_time: OptionalText,
  end: OptionalText,
  /** Of `start` and `end`, as the meter's display has them. */
  reading_unit: Text,
  factor: OptionalText,
  /** For a part of a virtual point. */
  share: OptionalText,
  /** With the factor and the share. Absent if it is not known. */
  quantity: OptionalText,
  unit: Text,
  remarks: Type.Array(Text),
});

const Line = Type.Object({
  point: Text,
  /** Such as "Electricity, tariff 1" or "Standing charge for water". */
  item: Text,
  from: Text,
  to: Text,
  quantity: Text,
  unit: Text,
  /** What the price is for: one `unit`, or for a standing charge a month of so many days. */
  per: Text,
  price: Text,
  amount: Text,
  vat_percent: Text,
});

export const Statement = Type.Object({
  /** Absent from a draft, as `issued` is. */
  number: OptionalText,
  issued: OptionalText,
  /** The number of the statement that this one takes the place of. */
  corrects: OptionalText,
  issuer: Text,
  tenant: Type.Object({ id: Type.Integer(), name: Text, address: Text }),
  from: Text,
  to: Text,
  zone: Text,
  currency: Text,
  /** The language tag whose number and date formats the PDF has. */
  locale: Text,
  readings: Type.Array(Reading),
  lines: Type.Array(Line),
  net: Text,
  vat: Type.Array(Type.Object({ percent: Text, net: Text, amount: Text })),
  total: Text,
  /** What puts the total in doubt. */
  doubts: Type.Array(Text),
  /** The small print: the rounding, what this is not, and the issuer's own words. */
  notes: Type.Array(Text),
});

export type Statement = Static<typeof Statement>;
export type StatementReading = Static<typeof Reading>;
export type StatementLine = Static<typeof Line>;

/** What a list shows of an issued statement. */
export interface StatementEntry {
  id: number;
  number: string;
  tenantId: number;
  tenant: string;
  from: string;
  to: string;
  issued: string;
  total: string;
  currency: string;
  /** The number of the statement that has taken its place. */
  correctedBy: string | null;
}
