import { api, type Reply } from "../../api";
import { drivers, refreshDrivers } from "../../drivers";
import { refreshMeters } from "../../live";
import { href, redirect } from "../../router";
import { saveFile } from "../../transfers";
import { Action } from "../../ui/action";
import { Field } from "../../ui/fields";
import { FileForm } from "../../ui/file-field";
import { Form } from "../../ui/form";
import { Card, Facts } from "../../ui/layout";
import { Loaded, useGet } from "../../ui/load";
import { Table } from "../../ui/table";
import { pluralize } from "../../words";

type Device = Reply<"GET /ext/devices">["devices"][number];
type DeviceWithText = Reply<"GET /ext/devices/:maker/:model">;

const LIST = href("setup", "devices");

export const profileLink = (id: string) => <a href={href("setup", "devices", id)}>{id}</a>;

const busOf = ({ driver }: Device) => drivers.value.find(({ id }) => id === driver)?.label ?? driver;
const refreshUsers = () => Promise.all([refreshDrivers(), refreshMeters()]);

function paramsOf(id: string) {
  const [maker = "", model = ""] = id.split("/");
  return { maker, model };
}

function ProfileTable({ title, devices }: { title: string; devices: readonly Device[] }) {
  const rows = devices.map((device) => [
    profileLink(device.id),
    device.name,
    busOf(device),
    device.meters.length > 0 && pluralize(device.meters.length, "meter"),
  ]);
  return (
    <Card wide title={title}>
      <Table onPhone="runs-on" label={title} headings={["Profile", "Models", "Bus", "In use"]} rows={rows} />
    </Card>
  );
}

function ProfileList() {
  const list = useGet("GET /ext/devices");
  const upload = async (file: File) => {
    await api("PUT /ext/devices", { file });
    await refreshUsers();
    list.reload();
  };
  const tables = ({ devices }: { devices: Device[] }) => {
    const { own, "built-in": builtIn = [] } = Object.groupBy(devices, ({ origin }) => origin);
    return (
      <>
        {own && <ProfileTable title="Your profiles" devices={own} />}
        <ProfileTable title="Built-in profiles" devices={builtIn} />
      </>
    );
  };
  return (
    <>
      <Card wide title="Add a profile">
        <p class="muted">
          A profile is a TOML file that says how one model of meter is read. To write one, download a like model's and
          give it a new id.
        </p>
        <FileForm
          label="Profile"
          accept=".toml,.txt"
          submitLabel="Upload"
          successMessage="The profile is added."
          send={upload}
        />
      </Card>
      <Loaded request={list}>{tables}</Loaded>
    </>
  );
}

function RemoveButton({ device: { id, meters, replaces_built_in } }: { device: DeviceWithText }) {
  const users = meters.length > 0 ? `It is used by ${pluralize(meters.length, "meter")}. ` : "";
  const outcome = replaces_built_in
    ? "The built-in profile comes back."
    : "Download it first if you may need it again.";
  const remove = async () => {
    await api("DELETE /ext/devices/:maker/:model", { params: paramsOf(id) });
    await refreshUsers();
    redirect(LIST);
  };
  return (
    <Action
      kind="danger"
      confirm={{ title: `Remove ${id}?`, text: users + outcome, confirmLabel: "Remove profile" }}
      successMessage={`${id} is removed.`}
      run={remove}
    >
      Remove
    </Action>
  );
}

function ProfileEditor({ device, reload }: { device: DeviceWithText; reload(): void }) {
  const { id, name, origin, source, checked, notes, meters, text } = device;
  const save = async (draft: { text: string }) => {
    await api("POST /ext/devices/:maker/:model", { params: paramsOf(id), file: new Blob([draft.text]) });
    await refreshUsers();
    reload();
  };
  const question = {
    title: `Change ${id}?`,
    text: `${pluralize(meters.length, "meter")} will be read by it at once. A new scale shows as a step in the history, for you to decide on.`,
    confirmLabel: "Change profile",
  };
  const buttons = (
    <>
      <Action run={() => saveFile(`${id.replace("/", "-")}.toml`, new Blob([text]))}>Download</Action>
      {origin === "own" && <RemoveButton device={device} />}
    </>
  );
  return (
    <Card wide title={name} aside={<a href={LIST}>All profiles</a>}>
      <div class="in-words">
        <Facts
          rows={[
            [
              "Origin",
              origin === "own" ? "Your own" : "Built in. A changed copy takes its place until you remove that.",
            ],
            ["Source", source],
            ["Checked against", checked],
            ["Notes", notes],
            ["Meters", meters.join(", ") || undefined],
          ]}
        />
      </div>
      <Form
        initial={{ text }}
        submitLabel="Save"
        successMessage="The profile is saved."
        confirm={() => (meters.length > 0 ? question : undefined)}
        send={save}
        extraButtons={buttons}
      >
        {(bind) => (
          <Field label="Profile text" name="profile-text" wide>
            {(control) => (
              <textarea
                {...control}
                rows={24}
                spellcheck={false}
                value={bind("text").value}
                onInput={(event) => bind("text").onChange(event.currentTarget.value)}
              />
            )}
          </Field>
        )}
      </Form>
    </Card>
  );
}

function OneProfile({ id }: { id: string }) {
  const request = useGet("GET /ext/devices/:maker/:model", { params: paramsOf(id) });
  return <Loaded request={request}>{(device) => <ProfileEditor device={device} reload={request.reload} />}</Loaded>;
}

export function DeviceProfiles({ chosen }: { chosen?: string }) {
  return <div class="cards">{chosen ? <OneProfile key={chosen} id={chosen} /> : <ProfileList />}</div>;
}
