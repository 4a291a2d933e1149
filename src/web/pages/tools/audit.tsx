import type { Reply } from "../../api";
import { InGatewayZone } from "../../gateway-zone";
import { Empty, Loaded, useGet } from "../../ui/load";
import { Pager, usePages } from "../../ui/pager";
import { Table } from "../../ui/table";
import { Time } from "../../ui/values";
import { capitalize } from "../../words";

export function Audit() {
  const pages = usePages();
  const log = useGet("GET /ext/audit", { query: { before: pages.start } });
  const content = ({ entries, has_more }: Reply<"GET /ext/audit">) => {
    if (entries.length === 0) return <Empty>Nothing has been changed yet.</Empty>;
    const rows = entries.map(({ time, user, client, action, detail, error }) => [
      <Time key="time" text={time} />,
      <>
        {user}
        <small class="below">{client}</small>
      </>,
      <>
        <code>{action}</code>
        {detail && <code class="below">{detail}</code>}
        {error && <small class="below problem">Failed: {capitalize(error)}</small>}
      </>,
    ]);
    return (
      <>
        <Table onPhone="stacks" label="Changes" headings={["Time", "User", "Change"]} rows={rows} />
        <Pager pages={pages} nextStart={has_more ? entries.at(-1)?.id : undefined} />
      </>
    );
  };
  return (
    <div class="card trail">
      <InGatewayZone>
        <Loaded request={log}>{content}</Loaded>
      </InGatewayZone>
    </div>
  );
}
