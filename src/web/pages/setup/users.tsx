import { useState } from "preact/hooks";
import { api, type Body } from "../../api";
import { refreshMeters } from "../../live";
import { groupByLocation } from "../../meter-order";
import { href, redirect } from "../../router";
import { resumeSession, user } from "../../session";
import { Action } from "../../ui/action";
import { Check, Select, TextField } from "../../ui/fields";
import { type Bound, bindParts, changedFields, Form } from "../../ui/form";
import { Card, Tabs } from "../../ui/layout";
import { Loaded, useGet } from "../../ui/load";
import { useFirst } from "../../ui/long-list";
import { NewPassword, NO_PASSWORD } from "../../ui/password-fields";
import { pluralize } from "../../words";
import { OwnPassword } from "../account";
import type { Registered } from "./registration";

type Level = Body<"PUT /users/:user/bindings">["access"];
/** A user's access, by the serial of each meter and of the gateway itself. */
type Rights = Record<string, Level>;

interface Site {
  gateway: string;
  meters: readonly Registered[];
}

const NEW_USER_TAB = "+";
const MAX_LOCATIONS_SHOWN = 12;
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

/** Sends the rights that changed. The gateway's goes last, so that an admin who steps down can still finish. */
async function sendRights(name: string, rights: Rights, before: Rights): Promise<void> {
  for (const [serial, access = "No Access"] of Object.entries(changedFields(rights, before)))
    await api("PUT /users/:user/bindings", { params: { user: name }, body: { serial, access } });
}

function RightsFields({ site, ...bound }: Bound<Rights> & { site: Site }) {
  const { value, onChange } = bound;
  const bind = bindParts(bound);
  const [search, setSearch] = useState("");
  const location = ([name, metersThere]: [string, Registered[]]) => {
    const levels = [...new Set(metersThere.map(({ serial }) => value[serial]))];
    const setAll = (level?: Level | "Mixed") => {
      if (!level || level === "Mixed") return;
      const changes = Object.fromEntries(metersThere.map(({ serial }) => [serial, level]));
      onChange({ ...value, ...changes });
    };
    return (
      <div key={name} class="rights">
        <Select
          name=""
          label={name || "No location"}
          value={levels.length > 1 ? ("Mixed" as const) : levels[0]}
          onChange={setAll}
          choices={LEVELS}
        />
        <details>
          <summary>{pluralize(metersThere.length, "meter")}</summary>
          <div class="fields">
            {metersThere.map(({ serial, alias }) => (
              <Select key={serial} {...bind(serial)} label={alias || serial} choices={LEVELS} />
            ))}
          </div>
        </details>
      </div>
    );
  };
  const admin = bind(site.gateway);
  const all = groupByLocation(site.meters);
  const hasAccess = (there: Registered[]) => there.some(({ serial }) => value[serial] !== "No Access");
  const isSought = ([name, there]: (typeof all)[number]) =>
    search ? name.toLowerCase().includes(search.trim().toLowerCase()) : hasAccess(there);
  const isMany = all.length > MAX_LOCATIONS_SHOWN;
  const { shown, more } = useFirst(isMany ? all.filter(isSought) : all, MAX_LOCATIONS_SHOWN, "location");
  const setEverywhere = (level: Level) => () =>
    onChange({ ...value, ...Object.fromEntries(site.meters.map(({ serial }) => [serial, level])) });
  return (
    <>
      <Check
        label="Gateway admin: manages settings, users, scans and firmware"
        value={admin.value === "Configure"}
        onChange={(isOn) => admin.onChange(isOn ? "Configure" : "No Access")}
      />
      {isMany && (
        <>
          <TextField
            name="search"
            label="Find a location"
            wide
            hint="Those with access are listed"
            value={search}
            onChange={setSearch}
          />
          <div class="buttons">
            Everywhere:
            {LEVELS.map(([level, label]) => (
              <button key={level} type="button" onClick={setEverywhere(level)}>
                {label}
              </button>
            ))}
          </div>
        </>
      )}
      {shown.map(location)}
      {more}
    </>
  );
}

function NewUser({ site, added }: { site: Site; added(): void }) {
  const initial = { name: "", password: NO_PASSWORD, rights: rightsOf(site, []) };
  const send = async ({ name, password, rights }: typeof initial) => {
    await api("PUT /users", { body: { name, key: password.key } });
    added();
    await sendRights(name, rights, initial.rights);
    redirect(href("setup", "users", name));
  };
  return (
    <Card title="Add user">
      <Form
        initial={initial}
        send={send}
        successMessage="The user is added, and must change the password at first login."
      >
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
    redirect(href("setup", "users"));
  };
  const removal = {
    title: `Remove ${name}?`,
    text: "The user is logged out, and scripts that use this login stop working.",
    confirmLabel: "Remove user",
  };
  const removeButton = (
    <Action kind="danger" confirm={removal} successMessage={`${name} is removed.`} run={remove}>
      Remove
    </Action>
  );
  return (
    <>
      <Card title={`Access of ${name}`}>
        <Loaded request={bindings}>
          {(loaded) => (
            <Form
              initial={{ rights: rightsOf(site, loaded.bindings) }}
              send={send}
              extraButtons={!isSelf && removeButton}
            >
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
            resetsAfterSend
            initial={{ password: NO_PASSWORD }}
            successMessage={`${name} must change it at the next login.`}
            send={({ password }) => api("POST /users/:user", { params, body: { key: password.key } })}
          >
            {(bind) => <NewPassword {...bind("password")} />}
          </Form>
        </Card>
      )}
    </>
  );
}

export function Users({ chosen = user.value?.name ?? NEW_USER_TAB }: { chosen?: string }) {
  const users = useGet("GET /users");
  const registry = useGet("GET /ext/registry");
  const gateway = useGet("GET /gateway");
  const tab = (name: string) => ({
    href: href("setup", "users", name),
    label: name === NEW_USER_TAB ? "+ Add user" : name,
  });
  const editor = (site: Site) =>
    chosen === NEW_USER_TAB ? (
      <NewUser site={site} added={users.reload} />
    ) : (
      <ExistingUser key={chosen} name={chosen} site={site} removed={users.reload} />
    );
  return (
    <>
      <Loaded request={users}>
        {({ users: names }) => (
          <Tabs pills label="Users" tabs={[...names, NEW_USER_TAB].map(tab)} current={tab(chosen).href} />
        )}
      </Loaded>
      <div class="cards">
        <Loaded request={gateway}>
          {({ serial }) => <Loaded request={registry}>{({ meters }) => editor({ gateway: serial, meters })}</Loaded>}
        </Loaded>
      </div>
    </>
  );
}
