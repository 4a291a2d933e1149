import { useState } from "preact/hooks";
import { api } from "../../../api";
import { driverOf, drivers } from "../../../drivers";
import { Action } from "../../../ui/action";
import { Select, TextField } from "../../../ui/fields";
import { Form } from "../../../ui/form";
import { SettingFields, type SettingsDraft, settingChanges } from "../../../ui/setting-fields";
import { addressOf, type Connection, ConnectionFields, connectionAt } from "./connection-fields";
import type { Adapter, Port, TestResult } from "./port";
import { TestNotice } from "./test-notice";

interface Draft {
  id: string;
  driver: string;
  connection: Connection;
  settings: SettingsDraft;
}

interface Props {
  /** The port to edit. Without it, the form adds one. */
  port?: Port;
  ports: readonly Port[];
  adapters: readonly Adapter[];
  saved(id: string): Promise<void>;
}

/** The name for a port that is given none: its driver's, with a number from the second on. */
function suggestedId(driver: string, ports: readonly Port[]): string {
  const taken = new Set(ports.map(({ id }) => id.toLowerCase()));
  let id = driver;
  for (let count = 2; taken.has(id); count++) id = `${driver}-${count}`;
  return id;
}

const requestOf = ({ driver, connection, settings }: Draft) => ({
  driver,
  address: addressOf(connection),
  ...settings,
});

/** Tests what the form holds. The result stays for as long as that does. */
function DraftTest({ draft }: { draft: Draft }) {
  const [tested, setTested] = useState<{ request: string; result: TestResult }>();
  const body = requestOf(draft);
  const request = JSON.stringify(body);
  const test = async () => {
    setTested(undefined);
    const refused = ({ message }: Error) => ({ open: false, message });
    setTested({ request, result: await api("POST /ext/port-test", { body }).catch(refused) });
  };
  return (
    <div class="draft-test">
      <Action run={test}>Test</Action>
      {tested?.request === request && <TestNotice result={tested.result} />}
    </div>
  );
}

export function PortForm({ port, ports, adapters, saved }: Props) {
  const byNumber = drivers.value.toSorted((left, right) => left.protocol - right.protocol);
  const initial: Draft = {
    id: port?.id ?? "",
    driver: port?.driver ?? byNumber[0]?.id ?? "",
    connection: connectionAt(port?.address, adapters),
    settings: port?.settings ?? {},
  };
  const add = async (draft: Draft) => {
    const id = draft.id.trim() || suggestedId(draft.driver, ports);
    await api("PUT /ext/ports", { body: { id, ...requestOf(draft) } });
    await saved(id);
  };
  const change = async ({ id, connection, settings }: Draft, before: Draft) => {
    const body = { address: addressOf(connection), ...settingChanges(settings, before.settings) };
    await api("POST /ext/ports/:id", { params: { id }, body });
    await saved(id);
  };
  const secrets = driverOf(initial.driver)?.port_settings.filter(({ secret }) => secret) ?? [];
  const forgetPassword = port?.has_password && (
    <Action
      successMessage="The password is forgotten."
      run={() => {
        const body = Object.fromEntries(secrets.map(({ key }) => [key, null]));
        return api("POST /ext/ports/:id", { params: { id: port.id }, body });
      }}
    >
      Forget password
    </Action>
  );
  return (
    <div class="port-form">
      <Form
        resetsAfterSend
        isCommand={!port}
        initial={initial}
        submitLabel={port ? "Save" : "Add port"}
        successMessage={port ? "The port is changed." : "The port is added."}
        send={port ? change : add}
        extraButtons={forgetPassword}
      >
        {(bind, draft, setDraft) => {
          const driver = driverOf(draft.driver);
          const [main, ...rare] = driver?.port_settings ?? [];
          return (
            <>
              {!port && (
                <>
                  <Select
                    {...bind("driver")}
                    // Each driver has other settings.
                    onChange={(id) => setDraft({ ...draft, driver: id, settings: {} })}
                    label="Kind"
                    hint={driver?.hardware}
                    choices={byNumber.map(({ id, label }) => [id, label])}
                  />
                  <TextField
                    {...bind("id")}
                    label="Name"
                    placeholder={suggestedId(draft.driver, ports)}
                    hint="Such as cellar or floor-2"
                  />
                </>
              )}
              {main && <SettingFields {...bind("settings")} name="" fields={[main]} />}
              <ConnectionFields {...bind("connection")} adapters={adapters} portId={port?.id} />
              {rare.length > 0 && (
                <details key={draft.driver}>
                  <summary>More settings</summary>
                  <div class="fields">
                    <SettingFields {...bind("settings")} name="" fields={rare} />
                  </div>
                </details>
              )}
              {!port && <DraftTest draft={draft} />}
            </>
          );
        }}
      </Form>
    </div>
  );
}
