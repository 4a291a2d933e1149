import { api, type Reply } from "../../api";
import { compareText } from "../../meter-order";
import { formats } from "../../numbers";
import { href, redirect } from "../../router";
import { Action } from "../../ui/action";
import { Select, TextArea, TextField } from "../../ui/fields";
import { changedFields, Form } from "../../ui/form";
import { Card } from "../../ui/layout";
import { Empty, Loaded, useGet } from "../../ui/load";
import { useFirst } from "../../ui/long-list";
import { Table } from "../../ui/table";
import { capitalize, formatDays } from "../../words";
import type { Point } from "../points/tree";
import { Tenancies } from "./tenancies";

export type Tenant = Reply<"GET /ext/tenants">["tenants"][number];

const NEW = "new";
const PAGE = 100;
const linkTo = (id?: number | string) =>
  id === undefined ? href("billing", "tenants") : href("billing", "tenants", id);

function TenantForm({ tenant, onChanged }: { tenant?: Tenant; onChanged(): void }) {
  const { users = [] } = useGet("GET /users").value ?? {};
  const { name = "", address = "", email = "", login = null } = tenant ?? {};
  const initial = { name, address, email, login };
  const params = { id: tenant?.id ?? 0 };
  const send = async (draft: typeof initial, before: typeof initial) => {
    if (tenant) await api("POST /ext/tenants/:id", { params, body: changedFields(draft, before) });
    else redirect(linkTo((await api("PUT /ext/tenants", { body: draft })).id));
    onChanged();
  };
  const remove = async () => {
    await api("DELETE /ext/tenants/:id", { params });
    onChanged();
    redirect(linkTo());
  };
  const question = {
    title: `Remove ${name}?`,
    text: "The tenant and all their tenancies are erased. When somebody moves out, end the tenancy instead.",
    confirmLabel: "Remove tenant",
  };
  return (
    <Card title={tenant ? name : "New tenant"} aside={<a href={linkTo()}>All tenants</a>}>
      <Form
        initial={initial}
        send={send}
        extraButtons={
          tenant && (
            <Action kind="danger" confirm={question} run={remove}>
              Remove
            </Action>
          )
        }
      >
        {(bind) => (
          <>
            <TextField {...bind("name")} label="Name" required maxLength={100} wide />
            <TextArea {...bind("address")} label="Address" />
            <TextField {...bind("email")} label="Mail address" hint="For statements" />
            <Select
              {...bind("login")}
              label="Login"
              hint="A user with no access to meters. It sees only this tenant's days."
              choices={[[null, "None"], ...users.map((each) => [each, each] as const)]}
            />
          </>
        )}
      </Form>
    </Card>
  );
}

function TenantList({ tenants, points }: { tenants: readonly Tenant[]; points: readonly Point[] }) {
  const names = new Map(points.map(({ id, name }) => [id, name]));
  const { shown, more } = useFirst(
    tenants.toSorted((left, right) => compareText(left.name, right.name)),
    PAGE,
    "tenant",
  );
  const cells = ({ id, name, tenancies }: Tenant) => {
    const byDays = Map.groupBy(tenancies, ({ from, to }) =>
      to ? formatDays({ from, to }) : `since ${formats.date(from)}`,
    );
    const lines = [...byDays].map(([days, alike]) => (
      <div key={days}>
        {alike.map(({ point }) => names.get(point)).join(", ")} <small class="below">{capitalize(days)}</small>
      </div>
    ));
    return [
      <a key="name" href={linkTo(id)}>
        {name}
      </a>,
      lines.length > 0 ? lines : <span class="muted">None yet</span>,
    ];
  };
  return (
    <Card
      wide
      title="Tenants"
      aside={
        <a class="button primary" href={linkTo(NEW)}>
          Add tenant
        </a>
      }
    >
      {tenants.length > 0 ? (
        <Table label="Tenants" headings={["Name", "Meters"]} rows={shown.map(cells)} />
      ) : (
        <Empty>There are no tenants yet.</Empty>
      )}
      {more}
    </Card>
  );
}

export function Tenants({ chosen }: { chosen?: string }) {
  const list = useGet("GET /ext/tenants");
  const pointList = useGet("GET /ext/points");
  const content = (tenants: Tenant[], points: Point[]) => {
    const tenant = tenants.find(({ id }) => String(id) === chosen);
    if (!tenant && chosen !== NEW) return <TenantList tenants={tenants} points={points} />;
    return (
      <>
        <TenantForm key={chosen} tenant={tenant} onChanged={list.reload} />
        {tenant && (
          <Tenancies key={`of ${chosen}`} tenant={tenant} tenants={tenants} points={points} onChanged={list.reload} />
        )}
      </>
    );
  };
  return (
    <div class="cards top">
      <Loaded request={list}>
        {({ tenants }) => <Loaded request={pointList}>{({ points }) => content(tenants, points)}</Loaded>}
      </Loaded>
    </div>
  );
}
