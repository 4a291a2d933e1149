import { namesIn } from "../../../model/sentence-values";
import { api, type Query } from "../../api";
import { LOCAL_CSV_FORMAT, localNumber } from "../../numbers";
import { currentRoute, href, redirect } from "../../router";
import { user } from "../../session";
import { useStore } from "../../store";
import { download } from "../../transfers";
import { Action } from "../../ui/action";
import { Loaded, useGet } from "../../ui/load";
import { pluralize, sentencesAbout } from "../../words";
import { StatementView } from "./statement-view";

type DraftChoice = Query<"GET /ext/statement-draft">;

export function draftLink({ tenant, from, to, corrects }: DraftChoice): string {
  const query = new URLSearchParams({
    tenant: String(tenant),
    from,
    to,
    ...(corrects && { corrects: String(corrects) }),
  });
  return `${href("billing", "statements", "draft")}?${query}`;
}

/** The draft that the page's query names. */
export function DraftStatement() {
  const { query } = useStore(currentRoute);
  const choice = {
    tenant: Number(query.get("tenant")),
    from: query.get("from") ?? "",
    to: query.get("to") ?? "",
    corrects: Number(query.get("corrects")) || undefined,
  };
  const draft = useGet("GET /ext/statement-draft", { query: choice });
  return (
    <Loaded request={draft}>
      {({ statement, obstacles }) => {
        const { doubts, total, currency, tenant } = statement;
        const names = namesIn(statement);
        const issue = async () => {
          const body = { ...choice, total, accept_doubts: doubts.length > 0 };
          const { id } = await api("PUT /ext/statements", { body }).finally(draft.reload);
          redirect(href("billing", "statements", id));
        };
        const warning =
          doubts.length > 0
            ? ` It has ${pluralize(doubts.length, "doubt")}, which will stand on it: ${sentencesAbout(names, doubts.slice(0, 3)).join(" ")}`
            : "";
        const question = {
          title: `Issue ${localNumber(total)} ${currency} to ${tenant.name}?`,
          text: `It gets a number, and can then no longer be changed, only corrected by another.${warning}`,
          confirmLabel: doubts.length > 0 ? "Issue despite the doubts" : "Issue",
          isHarmless: doubts.length === 0,
        };
        const buttons = (
          <>
            <Action run={() => download("GET /ext/statement-draft.pdf", { query: choice })}>Draft as PDF</Action>
            {obstacles.length === 0 && (
              <Action kind="primary" confirm={question} run={issue} successMessage="The statement is issued.">
                Issue
              </Action>
            )}
          </>
        );
        return (
          <>
            {sentencesAbout(names, obstacles).map((obstacle) => (
              <p key={obstacle} class="notice error">{`It cannot be issued. ${obstacle}`}</p>
            ))}
            <StatementView statement={statement} aside={buttons} />
          </>
        );
      }}
    </Loaded>
  );
}

export function IssuedStatement({ id }: { id: string }) {
  const params = { id };
  const issued = useGet("GET /ext/statements/:id", { params });
  return (
    <Loaded request={issued}>
      {({ statement, corrected_by }) => {
        const { tenant, from, to } = statement;
        const mayChange = user.value?.admin && !corrected_by;
        const buttons = (
          <div class="buttons">
            <Action run={() => download("GET /ext/statements/:id/pdf", { params })}>PDF</Action>
            <Action
              run={() => download("GET /ext/statements/:id/csv", { params, query: { dialect: LOCAL_CSV_FORMAT } })}
            >
              CSV
            </Action>
            {mayChange && (
              <Action
                run={() => api("POST /ext/statements/:id/send", { params, body: {} })}
                successMessage="The statement is on its way."
              >
                Mail to tenant
              </Action>
            )}
            {mayChange && (
              <a class="button" href={draftLink({ tenant: tenant.id, from, to, corrects: Number(id) })}>
                Correct
              </a>
            )}
          </div>
        );
        return (
          <>
            {corrected_by && (
              <p class="notice warning">{`Statement ${corrected_by} has taken the place of this one.`}</p>
            )}
            <StatementView statement={statement} aside={buttons} />
          </>
        );
      }}
    </Loaded>
  );
}
