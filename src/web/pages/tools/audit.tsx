import { useState } from "preact/hooks";
import type { Reply } from "../../api";
import { Table } from "../../ui/layout";
import { Empty, Loaded, useGet } from "../../ui/load";
import { Time } from "../../ui/values";
import { capitalize } from "../../words";

export function Audit() {
  // For each step back through the log, the id before which that page begins.
  const [pages, setPages] = useState<number[]>([]);
  const log = useGet("GET /ext/audit", { query: { before: pages.at(-1) } });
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
    const showOlder = () => {
      if (has_more) setPages([...pages, entries.at(-1)?.id ?? 1]);
    };
    return (
      <>
        <Table label="Changes" headings={["Time", "User", "Change"]} rows={rows} />
        {(has_more || pages.length > 0) && (
          <div class="buttons">
            <button type="button" aria-disabled={pages.length === 0} onClick={() => setPages(pages.slice(0, -1))}>
              Newer
            </button>
            <button type="button" aria-disabled={!has_more} onClick={showOlder}>
              Older
            </button>
          </div>
        )}
      </>
    );
  };
  return (
    <div class="card trail">
      <Loaded request={log}>{content}</Loaded>
    </div>
  );
}
