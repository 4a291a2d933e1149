import { useEffect } from "preact/hooks";
import { api, type Reply } from "../../api";
import { InGatewayZone } from "../../gateway-zone";
import { formats } from "../../numbers";
import { href } from "../../router";
import { Store, useStore } from "../../store";
import { Action } from "../../ui/action";
import { Card, Missing, Page } from "../../ui/layout";
import { Empty, Loaded, useGet } from "../../ui/load";
import { useFirst } from "../../ui/long-list";
import { formatMinute, sentence } from "../../words";
import { Rules } from "./rules";
import { Sending } from "./sending";
import { AlertTabs } from "./tabs";

type Alert = Reply<"GET /ext/alerts">["open"][number];

const REFRESH_MS = 10_000;
const PAGE = 25;

/** The menu's label keeps it up to date. */
export const openAlerts = new Store<readonly Alert[]>([]);

function useAlerts(cleared?: boolean) {
  const alerts = useGet("GET /ext/alerts", { query: { cleared } }, () => REFRESH_MS);
  useEffect(() => {
    if (alerts.value) openAlerts.set(alerts.value.open);
  }, [alerts.value]);
  return alerts;
}

/** The menu's item, with the number of alerts that nobody has acknowledged. */
export function AlertsLabel() {
  useAlerts();
  const count = useStore(openAlerts).filter(({ acknowledged_by }) => !acknowledged_by).length;
  return <>Alerts{count > 0 && <span class="count">{count}</span>}</>;
}

function AlertList({ alerts, onChanged }: { alerts: readonly Alert[]; onChanged(): void }) {
  const { shown, more } = useFirst(alerts, PAGE, "alert");

  const entry = ({ id, serial, subject, headline, advice, raised, cleared, ending, acknowledged_by }: Alert) => {
    const facts = [
      !cleared && advice && sentence(advice),
      `Raised at ${formatMinute(raised)}.`,
      acknowledged_by && `Acknowledged by ${acknowledged_by}.`,
      cleared && `Cleared at ${formatMinute(cleared)}: ${ending}.`,
    ];
    const isNew = !cleared && !acknowledged_by;
    return (
      <li key={id} class={isNew ? "trouble" : undefined}>
        <div>
          {serial && !cleared ? <a href={href("meters", serial)}>{subject}</a> : <strong>{subject}</strong>}:{" "}
          {formats.prose(headline)}.<small class="below">{facts.filter(Boolean).join(" ")}</small>
        </div>
        {isNew && (
          <Action run={() => api("POST /ext/alerts/:id/acknowledge", { params: { id } }).then(onChanged)}>
            Acknowledge
          </Action>
        )}
      </li>
    );
  };
  return (
    <>
      <ul class="entries">{shown.map(entry)}</ul>
      {more}
    </>
  );
}

function Lists() {
  const alerts = useAlerts(true);
  const list = (some: readonly Alert[], otherwise: string) =>
    some.length > 0 ? <AlertList alerts={some} onChanged={alerts.reload} /> : <Empty>{otherwise}</Empty>;
  return (
    <InGatewayZone>
      <Loaded request={alerts}>
        {({ open, cleared = [] }) => (
          <>
            <Card title="Open">{list(open, "No alert is open.")}</Card>
            <Card title="Cleared">{list(cleared, "None has cleared yet.")}</Card>
          </>
        )}
      </Loaded>
    </InGatewayZone>
  );
}

export function Alerts({ name = "", isAdmin }: { name?: string; isAdmin: boolean }) {
  const Content = { "": Lists, ...(isAdmin && { rules: Rules, sending: Sending }) }[name];
  if (!Content) return <Missing what="page" />;
  return (
    <Page title="Alerts">
      <AlertTabs current={name ? href("alerts", name) : href("alerts")} />
      <Content />
    </Page>
  );
}
