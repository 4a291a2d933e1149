import type { Days } from "../../../model/days";
import { Card } from "../../ui/layout";
import { useGet } from "../../ui/load";
import { PointTable } from "./point-table";

/** Where a report's consumption went. A site with no tree and no virtual point has only its bill to show. */
export function PointTotals({ span }: { span: Days }) {
  const { points = [] } = useGet("GET /ext/points").value ?? {};
  if (!points.some(({ fed_by, virtual }) => fed_by !== undefined || virtual)) return null;
  return (
    <Card title="Where it goes">
      <PointTable points={points} span={span} heading="Used" />
    </Card>
  );
}
