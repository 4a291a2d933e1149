// Upload and update are one step, so that the one stored image is surely the one that was chosen.
import { useState } from "preact/hooks";
import { api, type Reply } from "../../api";
import { type Meter, meters } from "../../live";
import { href } from "../../router";
import { useStore } from "../../store";
import { Check, Group } from "../../ui/fields";
import { Form } from "../../ui/form";
import { Card, Facts } from "../../ui/layout";
import { Empty, Loaded, useGet, Waiting } from "../../ui/load";
import { FileField } from "../../ui/special-fields";
import { useUpload } from "../../ui/upload";
import { counted, sentence } from "../../words";
import { inOrder } from "../locations";

const MAX_METERS = 10;
const RUNNING = 1;
const NO_FILE = { file: undefined as File | undefined };

export function GatewayFirmware() {
  const [about, machine] = [useGet("GET /about", {}, () => 5000), useGet("GET /ext/about")];
  const { upload, progress } = useUpload("POST /firmware");
  const [isOnTrial, setOnTrial] = useState(false);
  const confirm = () => ({
    title: "Update the gateway?",
    text: "It serves no meters for up to three minutes. If the new version fails, the present one comes back by itself.",
    action: "Update firmware",
  });
  const send = async ({ file }: typeof NO_FILE) => {
    await upload(file);
    await api("PUT /firmware");
    setOnTrial(true);
  };
  const form = (
    <Form
      isCommand
      clears
      initial={NO_FILE}
      confirm={confirm}
      send={send}
      action="Transfer and update"
      done="The image is accepted."
    >
      {(bind) => (
        <>
          <FileField {...bind("file")} label="Signed image" accept=".img" />
          {progress}
        </>
      )}
    </Form>
  );
  return (
    <div class="cards">
      <Card title="Update the gateway">
        <Loaded of={about}>
          {({ firmwareversion, hardwareversion }) => (
            <Facts
              of={[
                ["Version", firmwareversion],
                ["Hardware", hardwareversion],
              ]}
            />
          )}
        </Loaded>
        {isOnTrial && (
          <p class="notice information">
            <span>
              The gateway tries the new version, and then asks you to log in again. <a href={href("events")}>Events</a>{" "}
              will tell how it went.
            </span>
          </p>
        )}
        <Loaded of={machine}>
          {({ controls }) =>
            controls.firmware ? (
              form
            ) : (
              <Empty>
                This gateway does not update itself. That needs the compiled program, and a firmware key in its board
                profile.
              </Empty>
            )
          }
        </Loaded>
      </Card>
    </div>
  );
}

function Version({ serial }: { serial: string }) {
  const { value, error } = useGet("GET /meters/:serial/info", { params: { serial } });
  return (
    <span class="muted">
      {value ? `version ${value.manufacturing?.firmwareversion ?? "unknown"}` : error ? "no answer" : "…"}
    </span>
  );
}

function JobProgress({ job, all }: { job: Reply<"GET /ext/meterfirmware">; all: readonly Meter[] }) {
  if (job.devices.length === 0) return <Empty>No meter has been updated since the gateway started.</Empty>;
  const row = ({ serial, status, progress, error }: (typeof job.devices)[number]) => {
    const name = all.find((meter) => meter.serial === serial)?.alias || serial;
    const state = { pending: `${Math.floor(progress * 100)} %`, success: "Updated", failed: "Failed" }[status];
    return (
      <div key={serial} class="progress">
        <span>{name}</span>
        <progress value={status === "success" ? 1 : progress} aria-label={`Update of ${name}`} />
        <span class="muted">{state}</span>
        {error && <small class="problem">{sentence(error)}</small>}
      </div>
    );
  };
  return <>{job.devices.map(row)}</>;
}

export function MeterFirmware() {
  const all = useStore(meters);
  const job = useGet(
    "GET /ext/meterfirmware",
    {},
    ({ firmwareupdatecomplete }) => firmwareupdatecomplete === RUNNING && 500,
  );
  const { upload, progress } = useUpload("POST /firmware");
  if (!all) return <Waiting />;
  const able = inOrder(all.filter(({ takes_firmware, access }) => takes_firmware && access === "Configure"));
  const initial = { ...NO_FILE, chosen: [] as string[] };
  const fits = ({ chosen }: typeof initial) => chosen.length > 0 && chosen.length <= MAX_METERS;
  const confirm = (draft: typeof initial) =>
    fits(draft)
      ? {
          title: `Update ${counted(draft.chosen.length, "meter")}?`,
          text: "Each meter's firmware is replaced, which cannot be undone from here. The gateway cannot tell whether the image suits it.",
          action: "Update firmware",
        }
      : undefined;
  const send = async (draft: typeof initial) => {
    if (!fits(draft)) throw new Error(`Tick 1 to ${MAX_METERS} meters.`);
    await upload(draft.file);
    await api("PUT /meters/firmware", { body: { meters: draft.chosen } });
    job.reload();
  };
  const form = (
    <Form
      isCommand
      clears
      initial={initial}
      confirm={confirm}
      send={send}
      action="Transfer and update"
      done="The update has started."
    >
      {(bind, { chosen }) => (
        <>
          <Group title={`Meters, up to ${MAX_METERS}`}>
            {able.map(({ serial, alias }) => (
              <div key={serial} class="pick">
                <Check
                  label={alias || serial}
                  value={chosen.includes(serial)}
                  onChange={(isOn) =>
                    bind("chosen").onChange(isOn ? [...chosen, serial] : chosen.filter((each) => each !== serial))
                  }
                />
                {chosen.includes(serial) && <Version serial={serial} />}
              </div>
            ))}
          </Group>
          <FileField {...bind("file")} label="Firmware image" />
          {progress}
        </>
      )}
    </Form>
  );
  return (
    <div class="cards">
      <Card title="Update meters">
        {able.length > 0 ? (
          form
        ) : (
          <Empty>None of the meters that you may configure can take firmware over its bus.</Empty>
        )}
      </Card>
      <Card title="Latest update">
        <Loaded of={job}>{(loaded) => <JobProgress job={loaded} all={all} />}</Loaded>
      </Card>
    </div>
  );
}
