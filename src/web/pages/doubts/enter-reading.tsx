import { CHANNELS, channelLabel } from "../../../model/channels";
import { familyOf, type MediumFamily } from "../../../model/media";
import { displayUnit } from "../../../model/units";
import { typedGatewayTime } from "../../gateway-zone";
import { typedExact } from "../../typed-numbers";
import { Select, TextField } from "../../ui/fields";
import { Form } from "../../ui/form";
import { Card } from "../../ui/layout";
import { ExactField } from "../../ui/number-fields";
import type { KnownMeter } from "../reports/known-meters";
import { decide, MAX_NOTE_LENGTH } from "./decide";

/** A register, as the API names it. */
export interface RegisterName {
  register: string;
  unit: string;
}

const COUNTERS = CHANNELS.filter(({ kind }) => kind === "counter");
const KEYS_BY_FAMILY: Record<MediumFamily, readonly string[]> = {
  electricity: COUNTERS.filter(({ quantity }) => quantity).map(({ key }) => key),
  heat: ["energy", "cooling_energy", "volume"],
  cooling: ["energy", "volume"],
  water: ["volume"],
  gas: ["volume"],
};

/** The registers that a meter with nothing stored may have. */
function registersOfMedium(medium: string): RegisterName[] {
  const family = familyOf(medium);
  const fitting = COUNTERS.filter(({ key, quantity }) => (family ? KEYS_BY_FAMILY[family].includes(key) : !quantity));
  return fitting.map(({ key, unit }) => ({ register: key, unit }));
}

export function registerLabel({ register, unit }: RegisterName): string {
  return unit ? `${channelLabel(register)} (${displayUnit(unit)})` : channelLabel(register);
}

/** The form for a reading that a person took from the meter's display. */
export function EnterReading({ meter, stored }: { meter: KnownMeter; stored: readonly RegisterName[] }) {
  const registers = stored.length > 0 ? stored : registersOfMedium(meter.medium);
  const initial = { register: 0, time: "", value: "", note: "" };
  const send = ({ register: index, value, time, note }: typeof initial) => {
    const { register, unit } = registers[index] as RegisterName;

    return decide({
      time: typedGatewayTime(time),
      note,
      action: "enter",
      meter: meter.serial,
      register,
      unit: displayUnit(unit),
      value: typedExact(value),
    });
  };
  return (
    <Card title="Enter a reading">
      <p class="muted">A reading from the meter's display fills a gap, or ends the bill of a meter that is gone.</p>
      <Form
        resetsAfterSend
        isCommand
        initial={initial}
        send={send}
        submitLabel="Enter"
        successMessage="The reading is entered."
      >
        {(bind) => (
          <>
            <Select
              {...bind("register")}
              label="Register"
              wide
              choices={registers.map((each, index) => [index, registerLabel(each)])}
            />
            <TextField
              {...bind("time")}
              type="datetime-local"
              label="Time"
              hint="By the gateway's clock."
              required
              wide
            />
            <ExactField {...bind("value")} label="Value" required wide />
            <TextField {...bind("note")} label="Note (optional)" maxLength={MAX_NOTE_LENGTH} wide />
          </>
        )}
      </Form>
    </Card>
  );
}
