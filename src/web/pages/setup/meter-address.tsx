import { api } from "../../api";
import type { Driver } from "../../drivers";
import { Select } from "../../ui/fields";
import { changedFields, Form } from "../../ui/form";
import { Card } from "../../ui/layout";
import { NumberField } from "../../ui/number-fields";

interface Props {
  serial: string;
  driver: Driver;
  address: number;
  baudrate: number;
  onChanged(): void;
}

/** Sets the address and the baud rate in the meter itself. */
export function MeterAddress({ serial, driver, address, baudrate, onChanged }: Props) {
  const rates = driver.meter_settings.find(({ key }) => key === "baudrate")?.choices ?? [];
  const initial = { address, baudrate };
  // The address may have been set although the baud rate was not.
  const send = (draft: typeof initial, before: typeof initial) =>
    api("POST /ext/meters/:serial/address", { params: { serial }, body: changedFields(draft, before) }).finally(
      onChanged,
    );
  return (
    <Card title="Change in the meter">
      <p class="muted">If the meter stays silent at a new baud rate, the gateway goes back to the old one.</p>
      <Form resetsAfterSend initial={initial} successMessage="The meter answers as it was set." send={send}>
        {(bind) => (
          <>
            <NumberField {...bind("address")} min={0} max={255} label="Primary address" />
            <Select {...bind("baudrate")} label="Meter's baud rate" choices={rates.map((rate) => [+rate, `${rate}`])} />
          </>
        )}
      </Form>
    </Card>
  );
}
