import { Rough } from "../../ui/values";

/** What a point has counted in some time. */
export interface Figure {
  value?: string;
  incomplete?: boolean;
}

/** Allocators count in units that have no name. */
export const unitName = (unit: string) => unit || "units";

export function RoughFigure({ figure: { value, incomplete }, unit }: { figure: Figure; unit: string }) {
  return (
    <>
      <Rough text={value} unit={unitName(unit)} />
      {incomplete && <small class="below stale">{value ? "Readings missing" : "No readings"}</small>}
    </>
  );
}
