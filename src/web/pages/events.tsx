import { api, type Reply } from "../api";
import { InGatewayZone } from "../gateway-zone";
import { meters } from "../live";
import { currentRoute, href, queryField } from "../router";
import { useStore } from "../store";
import { Action } from "../ui/action";
import { Select, TextField } from "../ui/fields";
import { Page } from "../ui/layout";
import { Empty, Loaded, useGet } from "../ui/load";
import { Table } from "../ui/table";
import { Badge } from "../ui/values";
import { capitalize, formatTime, GATEWAY_EVENTS, SEVERITIES } from "../words";
import { AlertTabs } from "./alerts/tabs";

const KINDS = [
  ["", "All"],
  ["error", "Errors"],
  ["warning", "Warnings"],
  ["information", "Information"],
] as const;
const RESET_QUESTION = {
  title: "Reset the events?",
  text: "All of the gateway's events are erased. The meters' own logs stay.",
  confirmLabel: "Erase events",
};

export function Events({ isAdmin }: { isAdmin: boolean }) {
  const events = useGet("GET /ext/events", {}, () => 5000);
  const aliases = new Map(useStore(meters)?.map(({ serial, alias }) => [serial, alias]));
  const { query } = useStore(currentRoute);

  const kind = queryField(query, "kind");
  const search = queryField(query, "search");
  const describe = ({ id, category, timestamp, subject = "" }: Reply<"GET /ext/events">["events"][number]) => ({
    time: formatTime(timestamp),
    text: [GATEWAY_EVENTS[id] ?? `Event ${id}`, aliases.get(subject) || subject].filter(Boolean).join(": "),
    severity: SEVERITIES[category] ?? "information",
    subject,
  });
  const isShown = ({ time, text, severity, subject }: ReturnType<typeof describe>) => {
    const isOfKind = kind.value === "" || kind.value === severity;
    const searchable = `${time} ${text} ${subject}`.toLowerCase();
    return isOfKind && searchable.includes(search.value.trim().toLowerCase());
  };
  const list = ({ events: all }: Reply<"GET /ext/events">) => {
    const shown = all.map(describe).filter(isShown);
    const rows = shown.map(({ time, text, severity }) => [
      time,
      text,
      <Badge key="kind" kind={severity}>
        {capitalize(severity)}
      </Badge>,
    ]);
    return rows.length > 0 ? (
      <Table label="Events" headings={["Time", "Event", "Kind"]} rows={rows} />
    ) : (
      <Empty>No event matches.</Empty>
    );
  };
  const reset = isAdmin && (
    <Action
      kind="danger"
      confirm={RESET_QUESTION}
      successMessage="The events are reset."
      run={() => api("DELETE /gateway/events").then(events.reload)}
    >
      Reset
    </Action>
  );
  return (
    <Page title="Events" aside={reset}>
      <AlertTabs current={href("events")} />
      <div class="card log">
        <div class="fields">
          <Select {...kind} label="Kind" choices={KINDS} />
          <TextField {...search} label="Filter" />
        </div>
        <InGatewayZone>
          <Loaded request={events}>{list}</Loaded>
        </InGatewayZone>
      </div>
    </Page>
  );
}
