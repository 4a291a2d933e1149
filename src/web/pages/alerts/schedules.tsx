import type { Schedule, Way } from "../../../model/alerts";
import { api, type Reply } from "../../api";
import { meters } from "../../live";
import { groupByLocation } from "../../meter-order";
import { formats } from "../../numbers";
import { useStore } from "../../store";
import { Action } from "../../ui/action";
import { Select, TextField } from "../../ui/fields";
import { Form } from "../../ui/form";
import { Card } from "../../ui/layout";
import { Loaded, useGet } from "../../ui/load";
import { itemsIn } from "../../words";

const WAY_NAMES: Record<Way, string> = { mail: "Mail", webhook: "Webhook", mqtt: "MQTT" };
const KINDS: readonly (readonly [Pick<Schedule, "what" | "every">, string])[] = [
  [{ what: "report", every: "month" }, "Each month's report"],
  [{ what: "report", every: "week" }, "Each week's report"],
  [{ what: "report", every: "day" }, "Each day's report"],
  [{ what: "statements", every: "month" }, "Each month's statements"],
];
const STATEMENTS_HINT =
  "They are issued, and mailed to tenants who have an address. One that is in doubt is left to you.";

function ScheduleForm({ ways, onAdded }: { ways: readonly Way[]; onAdded(): void }) {
  const locations = groupByLocation(useStore(meters) ?? []).map(([name]) => [name, name || "No location"] as const);
  const initial = { kind: 0, way: ways[0] ?? "mail", location: undefined as string | undefined, to: "" };
  const kindOf = ({ kind }: typeof initial) => (KINDS[kind] as (typeof KINDS)[number])[0];
  const add = (draft: typeof initial) => {
    const { what, every } = kindOf(draft);
    const body = {
      what,
      every,
      way: draft.way,
      location: what === "report" ? draft.location : undefined,
      to: draft.way === "mail" ? itemsIn(draft.to) : [],
    };
    return api("PUT /ext/schedules", { body }).then(onAdded);
  };
  return (
    <Form
      isCommand
      resetsAfterSend
      initial={initial}
      send={add}
      submitLabel="Add schedule"
      successMessage="The schedule is added."
    >
      {(bind, draft) => (
        <>
          <Select
            {...bind("kind")}
            label="Send"
            wide
            hint={kindOf(draft).what === "statements" ? STATEMENTS_HINT : undefined}
            choices={KINDS.map(([, name], index) => [index, name])}
          />
          <Select {...bind("way")} label="By" choices={ways.map((way) => [way, WAY_NAMES[way]])} />
          {kindOf(draft).what === "report" && (
            <Select {...bind("location")} label="Of" choices={[[undefined, "All meters"], ...locations]} />
          )}
          {draft.way === "mail" && (
            <TextField {...bind("to")} label="To" wide hint="Empty means those who get the alerts" />
          )}
        </>
      )}
    </Form>
  );
}

/** `ways` are those that are switched on. */
export function Schedules({ ways }: { ways: readonly Way[] }) {
  const list = useGet("GET /ext/schedules");
  const entry = ({
    id,
    what,
    every,
    way,
    to = [],
    location,
    next,
  }: Reply<"GET /ext/schedules">["schedules"][number]) => {
    const name = KINDS.find(([kind]) => kind.what === what && kind.every === every)?.[1];
    const params = { id };
    return (
      <li key={id}>
        <div>
          <strong>{location ? `${name} of ${location}` : name}</strong>
          <small class="below">{`${WAY_NAMES[way]}${to.length > 0 ? ` to ${to.join(", ")}` : ""}. Next on ${formats.date(next)}.`}</small>
        </div>
        <div class="buttons">
          {what === "report" && (
            <Action
              kind="quiet"
              run={() => api("POST /ext/schedules/:id/send", { params })}
              successMessage="The last report is on its way."
            >
              Send now
            </Action>
          )}
          <Action kind="quiet" run={() => api("DELETE /ext/schedules/:id", { params }).then(list.reload)}>
            Remove
          </Action>
        </div>
      </li>
    );
  };
  return (
    <Card title="On a schedule">
      <Loaded request={list}>
        {({ schedules }) => schedules.length > 0 && <ul class="entries">{schedules.map(entry)}</ul>}
      </Loaded>
      {ways.length > 0 ? (
        <ScheduleForm ways={ways} onAdded={list.reload} />
      ) : (
        <p class="muted">Reports and statements can go out by themselves, once mail, the webhook or MQTT is on.</p>
      )}
    </Card>
  );
}
