import { api, type Body } from "../../api";
import { refreshMeters } from "../../live";
import { href, redirect } from "../../router";
import { resumeSession, user } from "../../session";
import { Action } from "../../ui/action";
import { Check, Select, TextField } from "../../ui/fields";
import { type Bound, changed, Form, partsOf } from "../../ui/form";
import { Card, Tabs } from "../../ui/layout";
import { Loaded, useGet } from "../../ui/load";
import { NewPassword, NO_PASSWORD } from "../../ui/special-fields";
import { counted } from "../../words";
import { OwnPassword } from "../account";
import { byLocation } from "../locations";
import type { Registered } from "./registration";

type Level = Body<"PUT /users/:user/bindings">["access"];
/** By serial. The gateway's own is among them. */
type Rights = Record<string, Level>;

interface Site {
  gateway: string;
  meters: readonly Registered[];
}

const NEW = "+";
const LEVELS = [
  ["No Access", "No access"],
  ["View Only", "View only"],
  ["Configure", "Configure"],
] as const;

function rightsOf({ gateway, meters }: Site, bindings: readonly { serial: string; access: Level }[]): Rights {
  const bound = new Map(bindings.map(({ serial, access }) => [serial, access]));
  return Object.fromEntries(
    [...meters.map(({ serial }) => serial), gateway].map((serial) => [serial, bound.get(serial) ?? "No Access"]),
  );
}

/** The gateway's own comes last, so that an admin who steps down can still finish. */
async function sendRights(name: string, rights: Rights, before: Rights): Promise<void> {
  for (const [serial, access = "No Access"] of Object.entries(changed(rights, before)))
    await api("PUT /users/:user/bindings", { params: { user: name }, body: { serial, access } });
}

function RightsFields({ site, ...bound }: Bound<Rights> & { site: Site }) {
  const { value, onChange } = bound;
  const bind = partsOf(bound);
  const location = ([name, there]: [string, Registered[]]) => {
    const [level, other] = new Set(there.map(({ serial }) => value[serial]));
    const setAll = (to?: Level | "Mixed") =>
      to && to !== "Mixed" && onChange({ ...value, ...Object.fromEntries(there.map(({ serial }) => [serial, to])) });
    return (
      <div key={name} class="rights">
        <Select
          name=""
          label={name || "No location"}
          value={other ? ("Mixed" as const) : level}
          onChange={setAll}
          choices={LEVELS}
        />
        <details>
          <summary>{counted(there.length, "meter")}</summary>
          <div class="fields">
            {there.map(({ serial, alias }) => (
              <Select key={serial} {...bind(serial)} label={alias || serial} choices={LEVELS} />
            ))}
          </div>
        </details>
      </div>
    );
  };
  const admin = bind(site.gateway);
  return (
    <>
      <Check
        label="Gateway admin: manages settings, users, scans and firmware"
        value={admin.value === "Configure"}
        onChange={(isOn) => admin.onChange(isOn ? "Configure" : "No Access")}
      />
      {byLocation(site.meters).map(location)}
    </>
  );
}

function NewUser({ site, added }: { site: Site; added(): void }) {
  const initial = { name: "", password: NO_PASSWORD, rights: rightsOf(site, []) };
  const send = async ({ name, password, rights }: typeof initial) => {
    await api("PUT /users", { body: { name, key: password.key } });
    added();
    await sendRights(name, rights, initial.rights);
    redirect(href("segment", "users", name));
  };
  return (
    <Card title="Add user">
      <Form initial={initial} send={send} done="The user is added, and must change the password at first login.">
        {(bind, { name }) => (
          <>
            <TextField
              {...bind("name")}
              label="Username"
              wide
              hint="Lower-case letters and digits"
              problem={/^[a-z0-9]{1,16}$/.test(name) ? undefined : "Use 1 to 16 of a-z and 0-9."}
            />
            <NewPassword {...bind("password")} />
            <RightsFields {...bind("rights")} site={site} />
          </>
        )}
      </Form>
    </Card>
  );
}

function ExistingUser({ name, site, removed }: { name: string; site: Site; removed(): void }) {
  const params = { user: name };
  const bindings = useGet("GET /users/:user/bindings", { params });
  const isSelf = name === user.value?.name;
  const send = async (draft: { rights: Rights }, before: { rights: Rights }) => {
    await sendRights(name, draft.rights, before.rights);
    if (isSelf) await Promise.all([resumeSession(), refreshMeters()]);
    bindings.reload();
  };
  const remove = async () => {
    await api("DELETE /users/:user", { params, body: {} });
    removed();
    redirect(href("segment", "users"));
  };
  const removal = {
    title: `Remove ${name}?`,
    text: "The user is logged out, and scripts that use this login stop working.",
    action: "Remove user",
  };
  const removeButton = (
    <Action kind="danger" confirm={removal} done={`${name} is removed.`} run={remove}>
      Remove
    </Action>
  );
  return (
    <>
      <Card title={`Access of ${name}`}>
        <Loaded of={bindings}>
          {(loaded) => (
            <Form initial={{ rights: rightsOf(site, loaded.bindings) }} send={send} more={!isSelf && removeButton}>
              {(bind) => <RightsFields {...bind("rights")} site={site} />}
            </Form>
          )}
        </Loaded>
      </Card>
      {isSelf ? (
        <OwnPassword />
      ) : (
        <Card title="Set a password">
          <Form
            clears
            initial={{ password: NO_PASSWORD }}
            done={`${name} must change it at the next login.`}
            send={({ password }) => api("POST /users/:user", { params, body: { key: password.key } })}
          >
            {(bind) => <NewPassword {...bind("password")} />}
          </Form>
        </Card>
      )}
    </>
  );
}

export function Users({ chosen = user.value?.name ?? NEW }: { chosen?: string }) {
  const [users, registry, gateway] = [useGet("GET /users"), useGet("GET /ext/registry"), useGet("GET /gateway")];
  const tab = (name: string) => ({ href: href("segment", "users", name), label: name === NEW ? "+ Add user" : name });
  const editor = (site: Site) =>
    chosen === NEW ? (
      <NewUser site={site} added={users.reload} />
    ) : (
      <ExistingUser key={chosen} name={chosen} site={site} removed={users.reload} />
    );
  return (
    <>
      <Loaded of={users}>
        {({ users: names }) => <Tabs pills label="Users" tabs={[...names, NEW].map(tab)} current={tab(chosen).href} />}
      </Loaded>
      <div class="cards">
        <Loaded of={gateway}>
          {({ serial }) => <Loaded of={registry}>{({ meters }) => editor({ gateway: serial, meters })}</Loaded>}
        </Loaded>
      </div>
    </>
  );
}
