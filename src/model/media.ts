/** What a meter measures, in the words of the M-Bus standard: "electricity", "cold water", "heat (outlet)". */
export type Medium = string;

export const ELECTRICITY: Medium = "electricity";

export type MediumFamily = "electricity" | "gas" | "water" | "heat" | "cooling";

const FAMILIES: Record<MediumFamily, readonly Medium[]> = {
  electricity: [ELECTRICITY],
  gas: ["gas", "gas detector"],
  water: ["water", "warm water", "hot water", "cold water", "dual water", "waste water"],
  heat: ["heat", "heat (outlet)", "heat (inlet)", "heat and cooling"],
  cooling: ["cooling", "cooling (outlet)", "cooling (inlet)"],
};

/** The media that a device profile may name. */
export const PROFILE_MEDIA: readonly Medium[] = [
  ...Object.values(FAMILIES).flat(),
  ...["steam", "oil", "compressed air", "heat cost allocator", "room sensor", "other"],
];

/** Undefined for the rarer media, such as steam or oil. */
export function familyOf(medium: Medium): MediumFamily | undefined {
  const families = Object.keys(FAMILIES) as MediumFamily[];
  return families.find((family) => FAMILIES[family].includes(medium));
}

/** Media of one sort add up, as cold and warm water do. */
export function sortOf(medium: Medium): string {
  return familyOf(medium) ?? medium;
}

export function isThermal(medium: Medium): boolean {
  return familyOf(medium) === "heat" || familyOf(medium) === "cooling";
}
