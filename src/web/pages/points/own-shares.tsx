import type { Days } from "../../../model/days";
import { Card } from "../../ui/layout";
import { useGet } from "../../ui/load";
import { PointTable } from "./point-table";

/** A tenant's virtual points. They are billed, but in no sum of meters. */
export function OwnShares({ span, heading }: { span: Days; heading: string }) {
  const shares = useGet("GET /ext/points").value?.points.filter(({ virtual }) => virtual) ?? [];
  if (shares.length === 0) return null;
  return (
    <Card title="Your shares of other meters">
      <p class="muted">These are on your statements, and are not in the figures of your own meters.</p>
      <PointTable points={shares} span={span} heading={heading} />
    </Card>
  );
}
