import type { ComponentChildren } from "preact";
import type { Reply } from "../../api";
import { gatewayTime } from "../../gateway-zone";
import { Table } from "../../ui/table";
import { Time } from "../../ui/values";

export type Locations = Reply<"GET /ext/locations">["locations"];
/** A meter's time in one location. */
export type Stay = Locations[number]["meters"][number] & { location: string };

/** The newest first. */
export function staysOf(locations: Locations): Stay[] {
  const stays = locations.flatMap(({ location, meters }) => meters.map((stay) => ({ ...stay, location })));
  return stays.sort((left, right) => (right.from ?? "").localeCompare(left.from ?? ""));
}

interface Props {
  stays: readonly Stay[];
  /** The heading of the first column, which `subjectOf` fills. */
  heading: string;
  subjectOf(stay: Stay): ComponentChildren;
}

export function StayTable({ stays, heading, subjectOf }: Props) {
  const timeCell = (time: string | undefined, otherwise: string) =>
    time ? <Time text={gatewayTime(time)} /> : otherwise;
  const rows = stays.map((stay) => [
    subjectOf(stay),
    timeCell(stay.from, "The beginning"),
    timeCell(stay.to, stay.removed ? "Its removal" : "Now"),
  ]);
  return <Table label="Stays" headings={[heading, "From", "Until"]} rows={rows} />;
}
