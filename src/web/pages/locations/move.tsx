import { NO_LOCATION_YET } from "../../../model/registration";
import { api } from "../../api";
import { InGatewayZone } from "../../gateway-zone";
import { refreshMeters } from "../../live";
import { formats } from "../../numbers";
import { href } from "../../router";
import { TextField } from "../../ui/fields";
import { Form } from "../../ui/form";
import { Card } from "../../ui/layout";
import { type Stay, StayTable } from "./stays";

const MOVE_RULE =
  "A move applies from now, and leaves earlier bills alone. If the meter was moved earlier, give the date.";
const FIRST_LOCATION_RULE = "A meter's first location applies to all its past, unless you give a date.";
const REMOVED_RULE = "This meter has been removed. A move changes its bills from the date that you give.";

interface Props {
  /** The meter's present or last stay. */
  stay: Stay;
  /** All of its stays. */
  stays: readonly Stay[];
  onMoved(): void;
}

export function MoveMeter({ stay: { serial, alias, location, removed }, stays, onMoved }: Props) {
  const initial = { location, from: "" };
  const move = async ({ location, from }: typeof initial) => {
    if (from) await api("POST /ext/locations/move", { body: { meter: serial, location, from } });
    // Only this route takes a meter's first location as no move.
    else await api("POST /meters/:serial", { params: { serial }, body: { location } });
    await refreshMeters();
    onMoved();
  };
  const question = ({ location, from }: typeof initial) => {
    if (!from) return undefined;
    return {
      title: `Move ${alias || serial} from ${formats.date(from)} on?`,
      text: `All that it has counted since the start of that day is billed to ${location.trim() || "no location"}. This takes the place of its later moves.`,
      confirmLabel: "Move meter",
    };
  };
  const isUnplaced = stays.length === 1 && location === NO_LOCATION_YET;
  const rule = isUnplaced ? FIRST_LOCATION_RULE : MOVE_RULE;
  const locationLink = (each: Stay) => <a href={href("locations", each.location)}>{each.location || "No location"}</a>;
  return (
    <Card title={`Locations of ${alias || serial}`}>
      <p class="muted">{removed ? REMOVED_RULE : rule}</p>
      <Form
        resetsAfterSend
        initial={initial}
        send={move}
        confirm={question}
        submitLabel="Move"
        successMessage="The meter is moved."
      >
        {(bind) => (
          <>
            <TextField {...bind("location")} label="Location" maxLength={51} suggestions="locations" />
            <TextField
              {...bind("from")}
              type="date"
              label={removed ? "Since" : "Since (optional)"}
              required={removed}
            />
          </>
        )}
      </Form>
      <InGatewayZone>
        <StayTable stays={stays} heading="Location" subjectOf={locationLink} />
      </InGatewayZone>
    </Card>
  );
}
