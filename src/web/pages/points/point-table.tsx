import type { Days } from "../../../model/days";
import { localNumber } from "../../numbers";
import { href } from "../../router";
import { user } from "../../session";
import { useGet } from "../../ui/load";
import { useFirst } from "../../ui/long-list";
import { Table } from "../../ui/table";
import { Badge } from "../../ui/values";
import { capitalize } from "../../words";
import { RoughFigure } from "./figure";
import { type Point, type TreeRow, treeRows } from "./tree";

const PAGE = 100;
/** Deeper points are indented no further. */
const MAX_DEPTH = 5;

function tagsOf({ generator, virtual, meter, meters }: Point): string[] {
  const factor = meters.at(-1)?.factor;
  return [
    generator && "Generator",
    virtual && "Virtual",
    !virtual && !meter && "No meter now",
    factor && `× ${localNumber(factor)}`,
  ].filter((tag) => typeof tag === "string");
}

/** The points as a tree, with what each has used in a span. */
export function PointTable({ points, span, heading }: { points: readonly Point[]; span: Days; heading: string }) {
  const flows = useGet("GET /ext/points/consumption", { query: span });
  const flowsById = new Map(flows.value?.points.map((each) => [each.id, each]));
  const { shown, more } = useFirst(treeRows(points), PAGE, "row");
  const cells = ({ point, depth, isRest }: TreeRow) => {
    const { used, fed_in, unmetered, unit = "" } = flowsById.get(point.id) ?? {};
    const [figure] = (isRest ? unmetered : point.generator ? fed_in : used) ?? [];
    const name = user.value?.admin ? <a href={href("points", point.id)}>{point.name}</a> : point.name;
    return [
      <div key="name" class={`branch depth-${Math.min(depth, MAX_DEPTH)}`}>
        {isRest ? <span class="muted">{`Rest of ${point.name}`}</span> : name}{" "}
        {!isRest &&
          tagsOf(point).map((tag) => (
            <Badge key={tag} kind="information">
              {tag}
            </Badge>
          ))}
        {!isRest && depth === 0 && <small class="below">{capitalize(point.medium)}</small>}
      </div>,
      figure && (
        <>
          {point.generator && !isRest && <small>made </small>}
          <RoughFigure figure={figure} unit={unit} />
        </>
      ),
    ];
  };
  return (
    <>
      <Table label="Metering points" headings={["Meter", heading]} rows={shown.map(cells)} firstNumberColumn={1} />
      {points.some(({ generator }) => generator) && (
        <small>Above a generator, the use is what came in plus what was made, less what went out.</small>
      )}
      {flows.error && <p class="notice error">{capitalize(flows.error.message)}</p>}
      {more}
    </>
  );
}
