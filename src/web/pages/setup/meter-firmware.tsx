import { api, type Reply } from "../../api";
import { type Meter, meters } from "../../live";
import { sortMeters } from "../../meter-order";
import { useStore } from "../../store";
import { Check, Group } from "../../ui/fields";
import { FileField, NO_FILE } from "../../ui/file-field";
import { Form } from "../../ui/form";
import { Card } from "../../ui/layout";
import { Empty, Loaded, useGet, Waiting } from "../../ui/load";
import { useUpload } from "../../ui/upload";
import { capitalize, pluralize } from "../../words";

const MAX_METERS = 10;
const JOB_RUNNING = 1;

function Version({ serial }: { serial: string }) {
  const { value, error } = useGet("GET /meters/:serial/info", { params: { serial } });
  if (!value) return <span class="muted">{error ? "no answer" : "…"}</span>;
  return <span class="muted">{`version ${value.manufacturing?.firmwareversion ?? "unknown"}`}</span>;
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
        {error && <small class="problem">{capitalize(error)}</small>}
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
    ({ firmwareupdatecomplete }) => firmwareupdatecomplete === JOB_RUNNING && 500,
  );
  const { upload, progress } = useUpload("POST /firmware");
  if (!all) return <Waiting />;
  const updatable = sortMeters(all.filter(({ takes_firmware, access }) => takes_firmware && access === "Configure"));
  const initial = { file: NO_FILE, chosen: [] as string[] };
  const hasValidCount = ({ chosen }: typeof initial) => chosen.length > 0 && chosen.length <= MAX_METERS;
  const confirm = (draft: typeof initial) =>
    hasValidCount(draft)
      ? {
          title: `Update ${pluralize(draft.chosen.length, "meter")}?`,
          text: "Each meter's firmware is replaced, which cannot be undone from here. The gateway cannot tell whether the image suits it.",
          confirmLabel: "Update firmware",
        }
      : undefined;
  const send = async (draft: typeof initial) => {
    if (!hasValidCount(draft)) throw new Error(`Tick 1 to ${MAX_METERS} meters.`);
    await upload(draft.file);
    await api("PUT /meters/firmware", { body: { meters: draft.chosen } });
    job.reload();
  };
  const form = (
    <Form
      isCommand
      resetsAfterSend
      initial={initial}
      confirm={confirm}
      send={send}
      submitLabel="Transfer and update"
      successMessage="The update has started."
    >
      {(bind, { chosen }) => (
        <>
          <Group title={`Meters, up to ${MAX_METERS}`}>
            {updatable.map(({ serial, alias }) => (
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
        {updatable.length > 0 ? (
          form
        ) : (
          <Empty>None of the meters that you may configure can take firmware over its bus.</Empty>
        )}
      </Card>
      <Card title="Latest update">
        <Loaded request={job}>{(loaded) => <JobProgress job={loaded} all={all} />}</Loaded>
      </Card>
    </div>
  );
}
