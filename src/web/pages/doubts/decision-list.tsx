import type { Reply } from "../../api";
import { gatewayTime } from "../../gateway-zone";
import { localNumber } from "../../numbers";
import { Action } from "../../ui/action";
import { Card } from "../../ui/layout";
import { Empty, Loaded, useGet, useReloadOn } from "../../ui/load";
import { Pager, usePages } from "../../ui/pager";
import { formatTime } from "../../words";
import { decisionChanges, undoDecision } from "./decide";
import { asDisplayed } from "./readings";

type Decisions = Reply<"GET /ext/history/decisions">;
type Decision = Decisions["decisions"][number];

function describeDecision({ action, time, last, value = "", unit }: Decision): string {
  const at = formatTime(gatewayTime(time));
  const readings =
    time === last ? `the reading at ${at}` : `the readings from ${at} to ${formatTime(gatewayTime(last))}`;
  const entered = asDisplayed(value, unit);
  return {
    void: `Left out ${readings}`,
    accept: `Accepted ${readings}`,
    restart: `Took the jump at ${at} as no consumption`,
    enter: `Entered ${localNumber(entered.text)} ${entered.unit} for ${at}`,
  }[action];
}

function DecisionEntry({ decision, isAdmin }: { decision: Decision; isAdmin: boolean }) {
  const { id, alias, serial, name, user, made, note } = decision;
  const description = describeDecision(decision);
  return (
    <li>
      <div>
        <strong>{`${alias || serial}: ${name}`}</strong>
        <p>{description}</p>
        {note && <q>{note}</q>}
        <small class="below">{`By ${user}, ${formatTime(gatewayTime(made))}`}</small>
      </div>
      {isAdmin && (
        <Action label={`Undo: ${description}`} successMessage="The decision is undone." run={() => undoDecision(id)}>
          Undo
        </Action>
      )}
    </li>
  );
}

/** What people have decided on one meter's readings, or on all. */
export function DecisionList({ serial, isAdmin }: { serial?: string; isAdmin: boolean }) {
  const pages = usePages();
  const list = useGet("GET /ext/history/decisions", {
    query: { meter: serial ? [serial] : undefined, before: pages.start },
  });
  useReloadOn(decisionChanges, list);
  const content = ({ decisions, has_more }: Decisions) => (
    <>
      {decisions.length > 0 ? (
        <ul class="entries">
          {decisions.map((decision) => (
            <DecisionEntry key={decision.id} decision={decision} isAdmin={isAdmin} />
          ))}
        </ul>
      ) : (
        <Empty>{pages.start ? "There are no older ones." : "Nobody has decided on a reading."}</Empty>
      )}
      <Pager pages={pages} nextStart={has_more ? decisions.at(-1)?.id : undefined} />
    </>
  );
  return (
    <Card title="Decisions">
      <Loaded request={list}>{content}</Loaded>
    </Card>
  );
}
