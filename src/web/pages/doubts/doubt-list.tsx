import type { Reply } from "../../api";
import { Empty, Loaded, useGet, useReloadOn } from "../../ui/load";
import { Pager, usePages } from "../../ui/pager";
import { decisionChanges } from "./decide";
import { DoubtCard } from "./doubt-card";

interface Props {
  /** Undefined for all of the user's meters. */
  serial?: string;
  /** True for only the doubts that need a person. */
  onlyOpen: boolean;
  isAdmin: boolean;
}

export function DoubtList({ serial, onlyOpen, isAdmin }: Props) {
  const pages = usePages();
  const skip = pages.start ?? 0;
  const list = useGet("GET /ext/history/doubts", {
    query: { meter: serial ? [serial] : undefined, open: onlyOpen, skip },
  });
  useReloadOn(decisionChanges, list);
  const none = onlyOpen ? "No reading needs a decision." : "No reading is in doubt.";
  const content = ({ doubts, has_more }: Reply<"GET /ext/history/doubts">) => (
    <>
      {doubts.length === 0 && <Empty>{skip > 0 ? "There are no older ones." : none}</Empty>}
      {doubts.map((doubt) => (
        <DoubtCard
          key={[doubt.serial, doubt.register, doubt.unit, doubt.kind, doubt.first].join()}
          doubt={doubt}
          isAdmin={isAdmin}
        />
      ))}
      <Pager pages={pages} nextStart={has_more ? skip + doubts.length : undefined} />
    </>
  );
  return <Loaded request={list}>{content}</Loaded>;
}
