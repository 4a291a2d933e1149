import { useState } from "preact/hooks";
import { addDays } from "../../../model/days";
import { api } from "../../api";
import { formats } from "../../numbers";
import { Action } from "../../ui/action";
import { Select, TextField } from "../../ui/fields";
import { Form } from "../../ui/form";
import { Card } from "../../ui/layout";
import { formatDays } from "../../words";
import { byName, type Point, pointLabel } from "../points/tree";
import type { Tenant } from "./tenants";

type Tenancy = Tenant["tenancies"][number];

interface Props {
  tenant: Tenant;
  /** Everybody, since a new tenancy may end another's. */
  tenants: readonly Tenant[];
  points: readonly Point[];
  onChanged(): void;
}

function TenancyEntry({
  tenancy: { id, from, to = "" },
  name,
  onChanged,
}: {
  tenancy: Tenancy;
  name: string;
  onChanged(): void;
}) {
  const [isOpen, setOpen] = useState(false);
  const params = { id };
  const verb = to ? "Change" : "End or change";
  const send = async (draft: { from: string; to: string }) => {
    await api("POST /ext/tenancies/:id", { params, body: { from: draft.from, to: draft.to || null } });
    setOpen(false);
    onChanged();
  };
  const question = {
    title: `Remove the tenancy of ${name}?`,
    text: "It is as if it had never been. When somebody moves out, give it a last day instead.",
    confirmLabel: "Remove tenancy",
  };
  const remove = (
    <Action kind="danger" confirm={question} run={() => api("DELETE /ext/tenancies/:id", { params }).then(onChanged)}>
      Remove
    </Action>
  );
  return (
    <li class="editable">
      <div>
        <strong>{name}</strong>
        <small class="below">{to ? formatDays({ from, to }) : `Since ${formats.date(from)}`}</small>
      </div>
      <button
        type="button"
        class="quiet"
        aria-expanded={isOpen}
        aria-label={`${verb} the tenancy of ${name}`}
        onClick={() => setOpen(!isOpen)}
      >
        {verb}
      </button>
      {isOpen && (
        <Form initial={{ from, to }} send={send} extraButtons={remove}>
          {(bind) => (
            <>
              <TextField {...bind("from")} type="date" label="First day" required />
              <TextField {...bind("to")} type="date" label="Last day" />
            </>
          )}
        </Form>
      )}
    </li>
  );
}

export function Tenancies({ tenant, tenants, points, onChanged }: Props) {
  const nameOf = (id: number) => points.find((point) => point.id === id)?.name ?? "";
  const initial = { point: 0, from: tenant.tenancies.at(-1)?.from ?? "" };
  const question = ({ point, from }: typeof initial) => {
    const overlaps = (each: Tenancy) => each.point === point && each.from < from && (each.to ?? from) >= from;
    const previous = tenants.find(({ tenancies }) => tenancies.some(overlaps));
    return (
      previous && {
        title: `Hand ${nameOf(point)} over to ${tenant.name}?`,
        text: `The tenancy of ${previous.name} then ends on ${formats.date(addDays(from, -1))}.`,
        confirmLabel: "Hand over",
        isHarmless: true,
      }
    );
  };
  const add = (draft: typeof initial) =>
    api("PUT /ext/tenancies", { body: { ...draft, tenant: tenant.id, ends_previous: true } }).then(onChanged);
  return (
    <Card title="Tenancies">
      {tenant.tenancies.length > 0 && (
        <ul class="entries">
          {tenant.tenancies.map((tenancy) => (
            <TenancyEntry key={tenancy.id} tenancy={tenancy} name={nameOf(tenancy.point)} onChanged={onChanged} />
          ))}
        </ul>
      )}
      <Form
        isCommand
        resetsAfterSend
        initial={initial}
        confirm={question}
        send={add}
        submitLabel="Add tenancy"
        successMessage="The tenancy is added."
      >
        {(bind, { point }) => (
          <>
            <Select
              {...bind("point")}
              label="Meter"
              choices={[[0, "Choose one"], ...byName(points).map((each) => [each.id, pointLabel(each)] as const)]}
              problem={point ? undefined : "Choose a meter."}
            />
            <TextField {...bind("from")} type="date" label="Moves in on" required />
          </>
        )}
      </Form>
    </Card>
  );
}
