import { api } from "../../api";
import { refreshMeters } from "../../live";
import { href, redirect } from "../../router";
import { resumeSession, user } from "../../session";
import { Action } from "../../ui/action";
import { TextField } from "../../ui/fields";
import { Form } from "../../ui/form";
import { Card } from "../../ui/layout";
import { Loaded, useGet } from "../../ui/load";
import { NewPassword, NO_PASSWORD } from "../../ui/password-fields";
import { Tabs } from "../../ui/tabs";
import { OwnPassword } from "../account";
import { type Rights, RightsFields, rightsOf, type Site, sendRights } from "./rights";

const NEW_USER_TAB = "+";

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
      <div class="cards top">
        <Loaded request={gateway}>
          {({ serial }) => <Loaded request={registry}>{({ meters }) => editor({ gateway: serial, meters })}</Loaded>}
        </Loaded>
      </div>
    </>
  );
}
