import { type Days, monthOf } from "../../../model/days";
import { api, type Reply } from "../../api";
import { GatewayToday } from "../../gateway-zone";
import { meters } from "../../live";
import { localNumber } from "../../numbers";
import { currentRoute, href } from "../../router";
import { months, spanIn } from "../../spans";
import { Store, useStore } from "../../store";
import { Action } from "../../ui/action";
import { DateSpan, SpanStepper } from "../../ui/date-span";
import { Card, Page } from "../../ui/layout";
import { Empty, Loaded, useGet, useReloadOn } from "../../ui/load";
import { Pager, usePages } from "../../ui/pager";
import { Table } from "../../ui/table";
import { Amount, Badge } from "../../ui/values";
import { formatDays, pluralize, sentencesAbout } from "../../words";
import { DraftStatement, draftLink, IssuedStatement } from "./statement";

type Draft = Reply<"GET /ext/statement-drafts">["drafts"][number];

const issues = new Store(0);
const linkTo = (id: number) => href("billing", "statements", id);
const isReady = ({ doubts, obstacles }: Draft) => doubts.length === 0 && obstacles.length === 0;

function draftCells(draft: Draft, span: Days, currency: string) {
  const { tenant, name, total, doubts, obstacles, issued } = draft;
  const same = issued.find(({ from, to }) => from === span.from && to === span.to);
  const isOutdated = same && same.total !== total;
  const [problem] = same
    ? [isOutdated && `it would now be ${localNumber(total)}; open it to correct it`]
    : [...obstacles, ...doubts];
  const names = [name, ...(meters.value ?? []).map(({ alias }) => alias)];
  const state = same
    ? [isOutdated ? "warning" : "success", `Issued as ${same.number}`]
    : obstacles.length > 0
      ? ["error", "Cannot be issued"]
      : problem
        ? ["warning", "In doubt"]
        : ["information", "Ready"];
  return [
    <>
      <a href={same ? linkTo(same.id) : draftLink({ tenant, ...span })}>{name}</a>{" "}
      <Badge kind={state[0]}>{state[1]}</Badge>
      {problem && <small class="below">{sentencesAbout(names, [problem])}</small>}
    </>,
    <Amount key="total" text={same?.total ?? total} unit={currency} />,
  ];
}

function Drafts({ today }: { today: string }) {
  const span = spanIn(useStore(currentRoute).query, monthOf(today, -1));
  const drafts = useGet("GET /ext/statement-drafts", { query: span });
  const ready = drafts.value?.drafts.filter(isReady) ?? [];
  const issueAll = async () => {
    try {
      for (const { tenant, total } of ready) await api("PUT /ext/statements", { body: { tenant, total, ...span } });
    } finally {
      drafts.reload();
      issues.set(issues.value + 1);
    }
  };
  const count = pluralize(ready.length, "statement");
  const question = {
    title: `Issue ${count}?`,
    text: "Each gets a number, and can then no longer be changed, only corrected by another.",
    confirmLabel: "Issue",
    isHarmless: true,
  };
  const button = ready.length > 0 && (
    <Action kind="primary" confirm={question} run={issueAll} successMessage={`${count} issued.`}>
      Issue all that are ready
    </Action>
  );
  const presets = [
    ["Last month", monthOf(today, -1)],
    ["Last year", months(`${today.slice(0, 4)}-01-01`, -12, 12)],
  ] as const;
  return (
    <Card title="Who owes what" aside={button}>
      <SpanStepper {...span} />
      <Loaded request={drafts}>
        {({ drafts: all, currency }) =>
          all.length > 0 ? (
            <Table
              label="Drafts"
              headings={["Tenant", "Total"]}
              rows={all.map((draft) => draftCells(draft, span, currency))}
              firstNumberColumn={1}
            />
          ) : (
            <Empty>
              Nobody has a tenancy in these days. <a href={href("billing", "tenants")}>Add tenants</a> and{" "}
              <a href={href("billing", "prices")}>prices</a> first.
            </Empty>
          )
        }
      </Loaded>
      <details class="span">
        <summary>Other dates</summary>
        <DateSpan {...span} presets={presets} submitLabel="Show" reload={drafts.reload} />
      </details>
    </Card>
  );
}

function Issued() {
  const pages = usePages();
  const list = useGet("GET /ext/statements", { query: { before: pages.start } });
  useReloadOn(issues, list);
  const table = ({ statements, has_more }: Reply<"GET /ext/statements">) => {
    if (statements.length === 0) return <Empty>No statement has been issued yet.</Empty>;
    const rows = statements.map((each) => [
      <>
        <a class="amount" href={linkTo(each.id)}>
          {each.number}
        </a>
        {each.corrected_by && <small class="below">{`Corrected by ${each.corrected_by}`}</small>}
      </>,
      <>
        {each.name}
        <small class="below">{formatDays(each)}</small>
      </>,
      <Amount key="total" text={each.total} unit={each.currency} />,
    ]);
    return (
      <>
        <Table label="Issued statements" headings={["Number", "Tenant", "Total"]} rows={rows} firstNumberColumn={2} />
        <Pager pages={pages} nextStart={has_more ? statements.at(-1)?.id : undefined} />
      </>
    );
  };
  return (
    <Card title="Issued">
      <Loaded request={list}>{table}</Loaded>
    </Card>
  );
}

export function Statements({ chosen }: { chosen?: string }) {
  if (chosen)
    return <div class="records">{chosen === "draft" ? <DraftStatement /> : <IssuedStatement id={chosen} />}</div>;
  return (
    <div class="cards top">
      <GatewayToday>{(today) => <Drafts today={today} />}</GatewayToday>
      <Issued />
    </div>
  );
}

/** A tenant's page. */
export function OwnStatements({ chosen }: { chosen?: string }) {
  return (
    <Page title="Statements">
      <div class="records">{chosen ? <IssuedStatement id={chosen} /> : <Issued />}</div>
    </Page>
  );
}
