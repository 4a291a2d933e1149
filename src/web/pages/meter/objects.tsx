import { useState } from "preact/hooks";
import type { Reply } from "../../api";
import { href } from "../../router";
import { user } from "../../session";
import { download } from "../../transfers";
import { Action } from "../../ui/action";
import { TextField } from "../../ui/fields";
import { Card } from "../../ui/layout";
import { Empty, Loaded, useGet } from "../../ui/load";
import { useFirst } from "../../ui/long-list";
import { Table } from "../../ui/table";
import { quantityName } from "../../words";
import type { MeterProps } from "./context";

type ObjectList = Reply<"GET /ext/meters/:serial/objects">;

const PAGE = 50;
const CLASS_NAMES: Record<number, string> = {
  1: "Data",
  3: "Register",
  4: "Extended register",
  5: "Demand register",
  7: "Profile",
  8: "Clock",
  9: "Script table",
  11: "Special days",
  12: "Association",
  15: "Association",
  18: "Image transfer",
  20: "Calendar",
  21: "Register monitor",
};

function Attributes({ serial, obis }: { serial: string; obis: string }) {
  const request = useGet("GET /ext/meters/:serial/objects/:obis", { params: { serial, obis } });
  const aside = (
    <span class="buttons">
      <a href={href("meters", serial, "objects")}>All objects</a>
      <button type="button" onClick={request.reload}>
        Read again
      </button>
    </span>
  );
  return (
    <Card title={obis} aside={aside}>
      <Loaded request={request}>
        {({ attributes }) => (
          <Table
            label="Attributes"
            headings={["Attribute", "Type", "Value"]}
            rows={attributes.map(({ number, type = "", value, problem }) => [
              number,
              type,
              value ?? (
                <span key="problem" class="muted">
                  {problem}
                </span>
              ),
            ])}
            endsInWords
          />
        )}
      </Loaded>
    </Card>
  );
}

function ObjectTable({ serial, list: { objects, whole } }: { serial: string; list: ObjectList }) {
  const [filter, setFilter] = useState("");
  const rows = objects
    .map(
      ({ obis, class: id, quantity }) =>
        [obis, CLASS_NAMES[id] ?? `Class ${id}`, quantity ? quantityName(quantity) : ""] as const,
    )
    .filter((row) => row.join(" ").toLowerCase().includes(filter.trim().toLowerCase()))
    .map(([obis, ...rest]) => [
      <a key={obis} href={href("meters", serial, "objects", obis)}>
        {obis}
      </a>,
      ...rest,
    ]);
  const { shown, more } = useFirst(rows, PAGE, "object");
  return (
    <>
      {!whole && (
        <p class="notice warning">
          The meter gives no list of its objects. These are the known codes that it answered for.
        </p>
      )}
      <TextField name="filter" label="Find a code or name" value={filter} onChange={setFilter} />
      {rows.length > 0 ? (
        <Table
          onPhone="runs-on"
          label="Objects"
          headings={["OBIS code", "Class", "Read as"]}
          rows={shown}
          endsInWords
        />
      ) : (
        <Empty>No object matches.</Empty>
      )}
      {more}
    </>
  );
}

function AllObjects({ params }: Pick<MeterProps, "params">) {
  const list = useGet("GET /ext/meters/:serial/objects", { params });
  const isAdmin = user.value?.admin;
  const save = () => download("GET /ext/meters/:serial/object-report", { params });
  return (
    <Card title="Objects" aside={isAdmin && <Action run={save}>Download with values</Action>}>
      {isAdmin && (
        <p class="muted">
          The file has the meter's names and addresses masked, but holds its readings. Look through it before you pass
          it on.
        </p>
      )}
      <Loaded request={list}>{(value) => <ObjectTable serial={params.serial} list={value} />}</Loaded>
    </Card>
  );
}

/** The COSEM objects of a DLMS meter, or the attributes of the one that the route names. */
export function Objects({ params, rest: [obis] }: MeterProps) {
  return obis ? <Attributes serial={params.serial} obis={obis} /> : <AllObjects params={params} />;
}
