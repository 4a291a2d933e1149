import { api, type Reply } from "../api";
import { meters } from "../live";
import { place, setQuery } from "../router";
import { useStore } from "../store";
import { Action } from "../ui/action";
import { Select, TextField } from "../ui/fields";
import { Page, Table } from "../ui/layout";
import { Empty, Loaded, useGet } from "../ui/load";
import { Badge } from "../ui/values";
import { GATEWAY_EVENTS, SEVERITIES, sentence, shownTime } from "../words";

const KINDS = [
  ["", "All"],
  ["error", "Errors"],
  ["warning", "Warnings"],
  ["information", "Information"],
] as const;
const RESET = {
  title: "Reset the events?",
  text: "All of the gateway's events are erased. The meters' own logs stay.",
  action: "Erase events",
};

export function Events({ isAdmin }: { isAdmin: boolean }) {
  const events = useGet("GET /ext/events", {}, () => 5000);
  const aliases = new Map(useStore(meters)?.map(({ serial, alias }) => [serial, alias]));
  const { query } = useStore(place);
  const filter = (name: string) => ({
    name,
    value: query.get(name) ?? "",
    onChange: (value: string) => setQuery({ [name]: value }),
  });
  const [kind, search] = [filter("kind"), filter("search")];
  const list = ({ events: all }: Reply<"GET /ext/events">) => {
    const rows = all.flatMap(({ id, category, timestamp, subject = "" }) => {
      const severity = SEVERITIES[category] ?? "information";
      const text = [GATEWAY_EVENTS[id] ?? `Event ${id}`, aliases.get(subject) || subject].filter(Boolean).join(": ");
      const isFound = `${shownTime(timestamp)} ${text} ${subject}`
        .toLowerCase()
        .includes(search.value.trim().toLowerCase());
      const badge = <Badge kind={severity}>{sentence(severity)}</Badge>;
      return isFound && [severity, ""].includes(kind.value) ? [[shownTime(timestamp), text, badge]] : [];
    });
    return rows.length > 0 ? (
      <Table label="Events" head={["Time", "Event", "Kind"]} rows={rows} />
    ) : (
      <Empty>No event matches.</Empty>
    );
  };
  const reset = isAdmin && (
    <Action
      kind="danger"
      confirm={RESET}
      done="The events are reset."
      run={() => api("DELETE /gateway/events").then(events.reload)}
    >
      Reset
    </Action>
  );
  return (
    <Page title="Events" aside={reset}>
      <div class="card log">
        <div class="fields">
          <Select {...kind} label="Kind" choices={KINDS} />
          <TextField {...search} label="Filter" />
        </div>
        <Loaded of={events}>{list}</Loaded>
      </div>
    </Page>
  );
}
