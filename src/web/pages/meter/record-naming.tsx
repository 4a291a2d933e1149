import { PROFILE_KEYS } from "../../../model/profile-keys";
import { api, type Reply } from "../../api";
import { refreshDrivers } from "../../drivers";
import { type Meter, refreshMeters } from "../../live";
import { localNumber } from "../../numbers";
import { fieldText, problemOfExact, typedExact } from "../../typed-numbers";
import { type Choices, Select, TextField } from "../../ui/fields";
import { type Bound, bindParts, Form } from "../../ui/form";
import { Card } from "../../ui/layout";
import { Rows } from "../../ui/rows";
import { profileLink } from "../setup/device-profiles";

export type DataRecord = Reply<"GET /ext/meters/:serial/records">["records"][number];

/** A value with no unit may be a serial or a version, which is shown as it is. */
export const isAmount = ({ unit, quantity }: DataRecord) => unit !== "" || quantity === "power factor";

interface Row {
  /** The record's place in the readout. */
  record?: number;
  channel?: string;
  step: string;
}

const NEW_ROW: Row = { step: "" };
const UNCHOSEN = [undefined, "Choose…"] as const;
const CHANNEL_CHOICES: Choices<string | undefined> = [
  UNCHOSEN,
  ...[...PROFILE_KEYS].map(([key, { label }]) => [key, label] as const),
  ["none", "None: undo an earlier choice"],
];

/** Splits a step such as "0.1 kWh" into its number and its unit. */
function splitStep(step: string): { number: string; unit: string } {
  const unit = /[\p{L}°%].*/u.exec(step)?.[0] ?? "";
  return { number: step.slice(0, step.length - unit.length), unit };
}

function RowFields({ records, ...row }: Bound<Row> & { records: readonly DataRecord[] }) {
  const bind = bindParts(row);
  const choices = records.map((record, index) => {
    const value = record.value ?? "no value";
    return [
      index,
      `${index + 1}. ${record.name}: ${isAmount(record) ? localNumber(value) : value} ${record.unit}`,
    ] as const;
  });
  const missing = (value: unknown) => (value === undefined ? "Choose one." : undefined);
  return (
    <>
      <Select
        {...bind("record")}
        label="Record"
        wide
        choices={[UNCHOSEN, ...choices]}
        problem={missing(row.value.record)}
      />
      <Select {...bind("channel")} label="Channel" choices={CHANNEL_CHOICES} problem={missing(row.value.channel)} />
      <TextField
        {...bind("step")}
        label="One count is"
        hint={`Such as ${fieldText("0.1")} kWh, if the record has no unit`}
        problem={problemOfExact(splitStep(row.value.step).number)}
      />
    </>
  );
}

interface Props {
  meter: Meter;
  records: readonly DataRecord[];
  onSaved(): void;
}

/** The form in which an admin says which of a meter's records is which channel. */
export function RecordNaming({ meter: { serial, profile }, records, onSaved }: Props) {
  const assignmentOf = ({ record = 0, channel = "", step }: Row) => {
    const { name, nth } = records[record] as DataRecord;
    const { number, unit } = splitStep(step);
    return { channel, record: name, nth, step: `${typedExact(number) ?? ""} ${unit}`.trim() || undefined };
  };
  const send = async ({ channels }: { channels: Row[] }) => {
    await api("POST /ext/meters/:serial/records", {
      params: { serial },
      body: { channels: channels.map(assignmentOf) },
    });
    // Or else the warning that it has no register to bill from would stand until the next poll.
    await api("POST /ext/meters/:serial/health", { params: { serial } });
    await Promise.all([refreshMeters(), refreshDrivers()]);
    onSaved();
  };
  return (
    <Card title="Say which record is which channel">
      <p class="muted">
        Compare the values with the meter's display first. Your choice becomes a profile, and holds for all meters of
        this model. {profile && <>This meter is read by {profileLink(profile)}.</>}
      </p>
      <Form
        resetsAfterSend
        initial={{ channels: [NEW_ROW] }}
        submitLabel="Save"
        successMessage="The profile is saved."
        send={send}
      >
        {(bind) => (
          <Rows {...bind("channels")} noun="Record" newRow={NEW_ROW} maxRows={records.length}>
            {(row) => <RowFields {...row} records={records} />}
          </Rows>
        )}
      </Form>
    </Card>
  );
}
