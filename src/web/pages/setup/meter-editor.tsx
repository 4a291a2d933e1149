import type { ComponentChildren } from "preact";
import { api, type Body } from "../../api";
import { driverOf } from "../../drivers";
import { meters as liveMeters, refreshMeters } from "../../live";
import { href, redirect } from "../../router";
import { useStore } from "../../store";
import { Action } from "../../ui/action";
import { TextField } from "../../ui/fields";
import { Form } from "../../ui/form";
import { Card } from "../../ui/layout";
import { Loaded, useGet } from "../../ui/load";
import { SettingFields, type SettingsDraft, settingChanges } from "../../ui/setting-fields";
import { MeterAddress } from "./meter-address";
import type { Registered } from "./name-fields";

interface EditorProps {
  meter: Registered;
  /** The card in which the meter is moved. */
  moveCard: ComponentChildren;
  reload(): void;
}

export function MeterEditor({ meter: { serial, alias, driver, address }, moveCard, reload }: EditorProps) {
  const params = { serial };
  const settings = useGet("GET /ext/meters/:serial/settings", { params });
  const update = (body: Body<"POST /meters/:serial">) =>
    api("POST /meters/:serial", { params, body }).then(refreshMeters).then(reload);
  const facts = driverOf(driver);
  const fields = facts?.meter_settings ?? [];
  const { takes_address: takesAddress, point: pointId } =
    useStore(liveMeters)?.find((each) => each.serial === serial) ?? {};
  const onRelocated = () => refreshMeters().then(reload).then(settings.reload);
  const withoutSecrets = Object.fromEntries(fields.filter(({ secret }) => secret).map(({ key }) => [key, null]));
  const sendOptions = ({ options }: { options: SettingsDraft }, before: { options: SettingsDraft }) =>
    update(settingChanges(options, before.options)).then(settings.reload);
  const remove = async () => {
    await api("DELETE /meters/:serial", { params, body: {} });
    await refreshMeters();
    reload();
    redirect(href("setup", "meters"));
  };
  const removal = {
    title: `Remove ${alias || serial}?`,
    text: "It is no longer read, and its settings are forgotten. Its history stays. If another meter takes its place, use Replace meter instead.",
    confirmLabel: "Remove meter",
  };
  const removeButton = (
    <Action kind="danger" confirm={removal} successMessage={`${alias || serial} is removed.`} run={remove}>
      Remove
    </Action>
  );
  const forgetPassword = (
    <Action successMessage="The password is forgotten." run={() => update(withoutSecrets).then(settings.reload)}>
      Forget password
    </Action>
  );
  return (
    <>
      <Card title={serial} aside={<a href={href("setup", "meters")}>All meters</a>}>
        <Form
          initial={{ alias }}
          send={(names) => update(names)}
          extraButtons={
            <>
              {pointId !== undefined && (
                <a class="button" href={href("points", pointId)}>
                  Replace meter
                </a>
              )}
              {removeButton}
            </>
          }
        >
          {(bind) => <TextField {...bind("alias")} label="Name" maxLength={21} />}
        </Form>
      </Card>
      {moveCard}
      <Card title="Communication">
        <Loaded request={settings}>
          {({ has_password, ...options }) => (
            <Form
              resetsAfterSend
              initial={{ options: options as SettingsDraft }}
              send={sendOptions}
              extraButtons={has_password && forgetPassword}
            >
              {(bind) => <SettingFields {...bind("options")} name="" fields={fields} />}
            </Form>
          )}
        </Loaded>
      </Card>
      {takesAddress && facts && settings.value && (
        <MeterAddress
          serial={serial}
          driver={facts}
          address={Number(address)}
          baudrate={Number(settings.value.baudrate)}
          onChanged={onRelocated}
        />
      )}
    </>
  );
}
