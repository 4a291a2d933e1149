import { api, type Body, type Reply } from "../../api";
import { refreshMeters } from "../../live";
import { href, redirect } from "../../router";
import { Action } from "../../ui/action";
import { TextField } from "../../ui/fields";
import { type Bound, changed, Form, partsOf } from "../../ui/form";
import { Card, Table } from "../../ui/layout";
import { Empty, Loaded, useGet } from "../../ui/load";
import { BUS_NAMES } from "../../words";
import { inOrder } from "../locations";
import { OptionFields, type OptionsDraft } from "./meter-options";

export type Registered = Reply<"GET /ext/registry">["meters"][number];
export type Names = Pick<Registered, "alias" | "location">;

export function LocationSuggestions({ meters }: { meters: readonly Registered[] }) {
  return (
    <datalist id="locations">
      {[...new Set(meters.map(({ location }) => location))].map((name) => (
        <option key={name} value={name} />
      ))}
    </datalist>
  );
}

export function NameFields(bound: Bound<Names>) {
  const bind = partsOf({ ...bound, name: "" });
  return (
    <>
      <TextField {...bind("alias")} label="Name" most={21} />
      <TextField {...bind("location")} label="Location" most={51} suggestions="locations" />
    </>
  );
}

function Editor({ meter: { serial, alias, location, bus }, reload }: { meter: Registered; reload(): void }) {
  const params = { serial };
  const settings = useGet("GET /ext/meters/:serial/settings", { params });
  const update = (body: Body<"POST /meters/:serial">) =>
    api("POST /meters/:serial", { params, body }).then(refreshMeters).then(reload);
  // Null takes a setting back to the bus's.
  const sendOptions = ({ options }: { options: OptionsDraft }, before: { options: OptionsDraft }) =>
    update(
      Object.fromEntries(Object.entries(changed(options, before.options)).map(([key, value]) => [key, value ?? null])),
    ).then(settings.reload);
  const remove = async () => {
    await api("DELETE /meters/:serial", { params, body: {} });
    await refreshMeters();
    reload();
    redirect(href("segment", "meters"));
  };
  const removal = {
    title: `Remove ${alias || serial}?`,
    text: "The gateway forgets its name, its settings and who has access to it. Nothing in the meter is erased.",
    action: "Remove meter",
  };
  const removeButton = (
    <Action kind="danger" confirm={removal} done={`${alias || serial} is removed.`} run={remove}>
      Remove
    </Action>
  );
  const forgetPassword = (
    <Action
      done="The password is forgotten."
      run={() => update({ password: null, write_password: null }).then(settings.reload)}
    >
      Forget password
    </Action>
  );
  return (
    <>
      <Card title={serial} aside={<a href={href("segment", "meters")}>All meters</a>}>
        <Form initial={{ names: { alias, location } }} send={({ names }) => update(names)} more={removeButton}>
          {(bind) => <NameFields {...bind("names")} />}
        </Form>
      </Card>
      <Card title="Communication">
        <Loaded of={settings}>
          {({ has_password, ...options }) => (
            <Form
              clears
              initial={{ options: options as OptionsDraft }}
              send={sendOptions}
              more={has_password && forgetPassword}
            >
              {(bind) => <OptionFields {...bind("options")} name="" bus={bus} />}
            </Form>
          )}
        </Loaded>
      </Card>
    </>
  );
}

export function Registration({ chosen }: { chosen?: string }) {
  const registry = useGet("GET /ext/registry");
  const content = ({ meters }: { meters: Registered[] }) => {
    const meter = meters.find(({ serial }) => serial === chosen);
    if (meter) return <Editor key={meter.serial} meter={meter} reload={registry.reload} />;
    const rows = inOrder(meters).map(({ serial, alias, location, bus, address }) => [
      <a key={serial} href={href("segment", "meters", serial)}>
        {alias || serial}
      </a>,
      location,
      serial,
      BUS_NAMES[bus],
      address,
    ]);
    const none = (
      <Empty>
        No meter is registered. <a href={href("segment", "scan")}>Scan for meters</a>
      </Empty>
    );
    return (
      <Card wide title="Registered meters">
        {rows.length > 0 ? (
          <Table label="Registered meters" head={["Name", "Location", "Serial", "Protocol", "Address"]} rows={rows} />
        ) : (
          none
        )}
      </Card>
    );
  };
  return (
    <div class="cards">
      <Loaded of={registry}>{content}</Loaded>
      <LocationSuggestions meters={registry.value?.meters ?? []} />
    </div>
  );
}
