import type { ComponentChildren } from "preact";
import { api, type Body, type Reply } from "../../api";
import { driverOf, portName } from "../../drivers";
import { meters as liveMeters, refreshMeters } from "../../live";
import { sortMeters } from "../../meter-order";
import { href, redirect } from "../../router";
import { useStore } from "../../store";
import { Action } from "../../ui/action";
import { TextField } from "../../ui/fields";
import { type Bound, bindParts, Form } from "../../ui/form";
import { Card, Table } from "../../ui/layout";
import { Empty, Loaded, useGet } from "../../ui/load";
import { SettingFields, type SettingsDraft, settingChanges } from "../../ui/setting-fields";
import { MoveMeter } from "../locations/move";
import { type Stay, staysOf } from "../locations/stays";
import { MeterAddress } from "./meter-address";
import { NameImport } from "./name-import";

export type Registered = Reply<"GET /ext/registry">["meters"][number];
export type Names = Pick<Registered, "alias" | "location">;

export function LocationSuggestions({ meters }: { meters: readonly { location: string }[] }) {
  return (
    <datalist id="locations">
      {[...new Set(meters.map(({ location }) => location))].map((name) => (
        <option key={name} value={name} />
      ))}
    </datalist>
  );
}

export function NameFields(bound: Bound<Names>) {
  const bind = bindParts({ ...bound, name: "" });
  return (
    <>
      <TextField {...bind("alias")} label="Name" maxLength={21} />
      <TextField {...bind("location")} label="Location" maxLength={51} suggestions="locations" />
    </>
  );
}

interface EditorProps {
  meter: Registered;
  /** The card in which the meter is moved. */
  moveCard: ComponentChildren;
  reload(): void;
}

function Editor({ meter: { serial, alias, driver, address }, moveCard, reload }: EditorProps) {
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

function meterLink({ serial, alias }: { serial: string; alias: string }) {
  return <a href={href("setup", "meters", serial)}>{alias || serial}</a>;
}

/** `stays` are the last of each removed meter. */
function RemovedMeters({ stays }: { stays: readonly Stay[] }) {
  const rows = sortMeters(stays).map((stay) => [meterLink(stay), stay.location, stay.serial]);
  return (
    <Card wide title="Removed meters">
      <Table label="Removed meters" headings={["Name", "Last location", "Serial"]} rows={rows} />
    </Card>
  );
}

export function Registration({ chosen }: { chosen?: string }) {
  const registry = useGet("GET /ext/registry");
  const places = useGet("GET /ext/locations");
  const reload = () => {
    registry.reload();
    places.reload();
  };
  const stays = staysOf(places.value?.locations ?? []);
  const lastStays = stays.filter(({ to }) => to === undefined);
  const removed = lastStays.filter((stay) => stay.removed);
  const stay = lastStays.find(({ serial }) => serial === chosen);
  const moveCard = (
    <Loaded request={places}>
      {() =>
        stay && (
          <MoveMeter
            key={chosen}
            stay={stay}
            stays={stays.filter(({ serial }) => serial === chosen)}
            onMoved={reload}
          />
        )
      }
    </Loaded>
  );
  const content = ({ meters }: { meters: Registered[] }) => {
    const meter = meters.find(({ serial }) => serial === chosen);
    if (meter) return <Editor key={meter.serial} meter={meter} moveCard={moveCard} reload={reload} />;
    if (stay?.removed) return moveCard;
    const rows = sortMeters(meters).map(({ serial, alias, location, bus, address }) => [
      meterLink({ serial, alias }),
      location,
      serial,
      portName(bus),
      address,
    ]);
    const none = (
      <Empty>
        No meter is registered. <a href={href("setup", "scan")}>Scan for meters</a>
      </Empty>
    );
    return (
      <Card wide title="Registered meters">
        {rows.length > 0 ? (
          <Table label="Registered meters" headings={["Name", "Location", "Serial", "Port", "Address"]} rows={rows} />
        ) : (
          none
        )}
      </Card>
    );
  };
  return (
    <div class="cards">
      <Loaded request={registry}>{content}</Loaded>
      {!stay && Boolean(registry.value?.meters.length) && <NameImport onImported={reload} />}
      {!stay && removed.length > 0 && <RemovedMeters stays={removed} />}
      <LocationSuggestions meters={stays} />
    </div>
  );
}
