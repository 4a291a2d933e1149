import { monthOf } from "../../../model/days";
import { GatewayToday, InGatewayZone } from "../../gateway-zone";
import { href } from "../../router";
import { Card, Page } from "../../ui/layout";
import { Empty, Loaded, useGet } from "../../ui/load";
import { MeterTabs } from "../meters/tabs";
import { MeteredPoint } from "./metered-point";
import { PointTable } from "./point-table";
import type { Point } from "./tree";
import { VirtualPoint } from "./virtual-point";

const NEW = "new";

function Tree({ points }: { points: Point[] }) {
  if (points.length === 0) return <Empty>There are no meters yet.</Empty>;
  return (
    <Card title="What feeds what" aside={<a href={href("points", NEW)}>Add a virtual point</a>}>
      <p class="muted">
        Choose a meter to say what feeds it. Sums then count each unit once, and show what the sub-meters leave over. A
        place keeps its history, users and tenants when its meter is replaced.
      </p>
      <GatewayToday>
        {(today) => <PointTable points={points} span={monthOf(today)} heading="This month" />}
      </GatewayToday>
    </Card>
  );
}

export function Points({ chosen }: { chosen?: string }) {
  const list = useGet("GET /ext/points");
  const point = list.value?.points.find(({ id }) => String(id) === chosen);
  const content = ({ points }: { points: Point[] }) => {
    if (chosen === NEW || point?.virtual)
      return <VirtualPoint key={chosen} point={point} points={points} onChanged={list.reload} />;
    if (!point) return <Tree points={points} />;
    return (
      <InGatewayZone>
        <MeteredPoint key={chosen} point={point} points={points} onChanged={list.reload} />
      </InGatewayZone>
    );
  };
  return (
    <Page title={point?.name ?? (chosen === NEW ? "New virtual point" : "Meters")}>
      <MeterTabs current="points" />
      <Loaded request={list}>{content}</Loaded>
    </Page>
  );
}
