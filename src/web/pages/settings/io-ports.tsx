import { IO_PORTS } from "../../../model/catalogue/quantities";
import { ENERGY_TYPES, NO_IO_PORT } from "../../../model/catalogue/settings";
import { api, type Body } from "../../api";
import { type Choices, Select } from "../../ui/fields";
import { bindParts, Form } from "../../ui/form";
import { Card } from "../../ui/layout";
import { Loaded, useGet } from "../../ui/load";
import { NumberField } from "../../ui/number-fields";
import { Rows } from "../../ui/rows";
import { capitalize } from "../../words";
import type { MeterProps } from "../meter/context";

type Pulses = Body<"POST /meters/:serial/io/pulse">;

export const IO_PORT_FUNCTION_NAMES: Record<string, string> = {
  input: "Input",
  communication_out: "Remote output",
  alarm_out: "Alarm output",
  pulse_out: "Pulse output",
  tariff_out: "Tariff output",
  always_on: "Always on",
  always_off: "Always off",
};

export const IO_PORT_CHOICES: Choices<(typeof IO_PORTS)[number] | typeof NO_IO_PORT> = [
  [NO_IO_PORT, "None"],
  ...IO_PORTS.map((port) => [port, `Port ${port}`] as const),
];

export function IoPortFunctions({ params }: MeterProps) {
  return (
    <Card wide title="Port functions">
      <Loaded request={useGet("GET /meters/:serial/io/configuration", { params })}>
        {(initial) => (
          <Form initial={initial} send={(body) => api("POST /meters/:serial/io/configuration", { params, body })}>
            {(bind, { ioconfig }) =>
              ioconfig.map((_, index) => (
                <Select
                  key={index}
                  {...bindParts(bind("ioconfig"))(index)}
                  label={`Port ${index + 1}`}
                  choices={Object.entries(IO_PORT_FUNCTION_NAMES)}
                />
              ))
            }
          </Form>
        )}
      </Loaded>
    </Card>
  );
}

export function PulseOutputs({ params }: MeterProps) {
  const send = (draft: Pulses, before: Pulses) => {
    const withIds = draft.pulse.map((output, index) => ({ ...output, id: index + 1 }));
    const isChanged = (index: number) => JSON.stringify(draft.pulse[index]) !== JSON.stringify(before.pulse[index]);
    const pulse = withIds.filter((_, index) => isChanged(index));
    return api("POST /meters/:serial/io/pulse", { params, body: { pulse } });
  };
  return (
    <Card wide title="Pulse outputs">
      <Loaded request={useGet("GET /meters/:serial/io/pulse", { params })}>
        {(present) => (
          <Form initial={present as Pulses} send={send}>
            {(bind, { pulse }) => (
              <Rows {...bind("pulse")} noun="Pulse output">
                {(row) => {
                  const bindOutput = bindParts(row);
                  const isShared =
                    row.value.port !== NO_IO_PORT && pulse.filter(({ port }) => port === row.value.port).length > 1;
                  return (
                    <>
                      <Select
                        {...bindOutput("energytype")}
                        label="Energy type"
                        wide
                        choices={ENERGY_TYPES.map((name) => [name, capitalize(name.replace("_", " "))])}
                      />
                      <Select
                        {...bindOutput("port")}
                        label="Port"
                        choices={IO_PORT_CHOICES}
                        problem={isShared ? "Another output has this port." : undefined}
                      />
                      <NumberField {...bindOutput("frequency")} label="Frequency" min={1} max={999_999_999} />
                      <NumberField {...bindOutput("length")} label="Pulse length (ms)" min={1} max={65_535} />
                    </>
                  );
                }}
              </Rows>
            )}
          </Form>
        )}
      </Loaded>
    </Card>
  );
}
