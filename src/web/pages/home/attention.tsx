import type { ComponentChildren } from "preact";
import { useEffect } from "preact/hooks";
import type { Reply } from "../../api";
import { portName } from "../../drivers";
import type { Meter } from "../../live";
import { formats } from "../../numbers";
import { href } from "../../router";
import { user } from "../../session";
import { useStore } from "../../store";
import { Card } from "../../ui/layout";
import { useGet } from "../../ui/load";
import { useFirst } from "../../ui/long-list";
import { capitalize, formatMinute, pluralize, sentence } from "../../words";
import { openAlerts } from "../alerts/alerts";
import { useOpenDoubtCount } from "../reports/reports";

const SHOWN = 5;

interface Item {
  subject: string;
  link: string;
  headline: string;
  advice?: string;
  since?: string;
  isOutage?: boolean;
}

type Unwell = Reply<"GET /ext/health">["meters"];

/** A port that is down is one item, and not one for each of its meters. */
function itemsOf(unwell: Unwell): Item[] {
  const cutOff = Map.groupBy(
    unwell.filter(({ outage }) => outage?.cause === "port"),
    ({ port }) => port,
  );
  const ports = [...cutOff].map(([port, there]) => ({
    ...there[0]?.outage,
    subject: portName(port),
    link: user.value?.admin ? href("setup", "ports") : href("meters"),
    headline: `the port is down, so ${pluralize(there.length, "meter")} cannot be read`,
    isOutage: true,
  }));
  const ofMeters = unwell.flatMap(({ serial, alias, outage, symptoms }) => {
    const about = { subject: alias || serial, link: href("meters", serial) };
    const outages = outage && outage.cause !== "port" ? [{ ...outage, isOutage: true }] : [];
    return [...outages, ...symptoms].map((each): Item => ({ ...each, ...about }));
  });
  return [
    ...ports,
    ...ofMeters.sort((left, right) => Number(Boolean(right.isOutage)) - Number(Boolean(left.isOutage))),
  ];
}

function entry({ subject, link, headline, advice, since, isOutage }: Item): ComponentChildren {
  return (
    <li key={subject + headline} class={isOutage ? "trouble severe" : "trouble"}>
      <div>
        <a href={link}>{subject}</a>: {formats.prose(headline)}.
        {advice && <small class="below">{sentence(advice)}</small>}
      </div>
      {since && <small>{`Since ${formatMinute(since)}`}</small>}
    </li>
  );
}

/** All that is wrong just now, each with what to do. */
export function Attention({ meters }: { meters: readonly Meter[] }) {
  const health = useGet("GET /ext/health");
  useEffect(health.reload, [meters.map(({ attention }) => attention).join()]);
  const doubtCount = useOpenDoubtCount();
  // The other kinds come from the meters' health, which has them before their hold time is over.
  const alerts = useStore(openAlerts).filter(({ kind }) => kind === "limit" || kind === "gateway");
  const items: Item[] = [
    ...itemsOf(health.value?.meters ?? []),
    ...alerts.map(({ subject, headline, raised }) => ({ subject, headline, since: raised, link: href("alerts") })),
    ...(doubtCount
      ? [
          {
            subject: pluralize(doubtCount, "doubtful reading"),
            link: href("reports", "doubts"),
            headline: "a person should decide before they are billed",
          },
        ]
      : []),
  ];
  const { shown, more } = useFirst(items, SHOWN, "item");
  if (!health.value) return null;
  if (items.length === 0) {
    const unread = meters.filter(({ status }) => status === "unknown").length;
    const state =
      unread > 0 ? `${pluralize(unread, "meter")} not read yet` : `${pluralize(meters.length, "meter")} online`;
    return <p class="notice success">{`Nothing needs attention. ${capitalize(state)}.`}</p>;
  }
  return (
    <Card title="Needs attention">
      <ul class="entries">{shown.map(entry)}</ul>
      {more}
    </Card>
  );
}
