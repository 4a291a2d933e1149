import { IO_PORTS } from "../../../model/catalogue/quantities";
import { ENERGY_TYPES, NO_IO_PORT } from "../../../model/catalogue/settings";
import { api, type Body } from "../../api";
import { type Choices, NumberField, Rows, Select } from "../../ui/fields";
import { Form, partsOf } from "../../ui/form";
import { Card } from "../../ui/layout";
import { Loaded, useGet } from "../../ui/load";
import { sentence } from "../../words";
import type { MeterProps } from "../meter/context";

type Pulses = Body<"POST /meters/:serial/io/pulse">;

export const PORT_FUNCTION_NAMES: Record<string, string> = {
  input: "Input",
  communication_out: "Remote output",
  alarm_out: "Alarm output",
  pulse_out: "Pulse output",
  tariff_out: "Tariff output",
  always_on: "Always on",
  always_off: "Always off",
};

export const PORT_CHOICES: Choices<(typeof IO_PORTS)[number] | typeof NO_IO_PORT> = [
  [NO_IO_PORT, "None"],
  ...IO_PORTS.map((port) => [port, `Port ${port}`] as const),
];

export function PortFunctions({ params }: MeterProps) {
  return (
    <Card wide title="Port functions">
      <Loaded of={useGet("GET /meters/:serial/io/configuration", { params })}>
        {(initial) => (
          <Form initial={initial} send={(body) => api("POST /meters/:serial/io/configuration", { params, body })}>
            {(bind, { ioconfig }) =>
              ioconfig.map((_, index) => (
                <Select
                  key={index}
                  {...partsOf(bind("ioconfig"))(index)}
                  label={`Port ${index + 1}`}
                  choices={Object.entries(PORT_FUNCTION_NAMES)}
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
    const pulse = draft.pulse.flatMap((output, index) =>
      JSON.stringify(output) === JSON.stringify(before.pulse[index]) ? [] : { ...output, id: index + 1 },
    );
    return api("POST /meters/:serial/io/pulse", { params, body: { pulse } });
  };
  return (
    <Card wide title="Pulse outputs">
      <Loaded of={useGet("GET /meters/:serial/io/pulse", { params })}>
        {(present) => (
          <Form initial={present as Pulses} send={send}>
            {(bind, { pulse }) => (
              <Rows {...bind("pulse")} noun="Pulse output">
                {(row) => {
                  const part = partsOf(row);
                  const isShared =
                    row.value.port !== NO_IO_PORT && pulse.filter(({ port }) => port === row.value.port).length > 1;
                  return (
                    <>
                      <Select
                        {...part("energytype")}
                        label="Energy type"
                        wide
                        choices={ENERGY_TYPES.map((name) => [name, sentence(name.replace("_", " "))])}
                      />
                      <Select
                        {...part("port")}
                        label="Port"
                        choices={PORT_CHOICES}
                        problem={isShared ? "Another output has this port." : undefined}
                      />
                      <NumberField {...part("frequency")} label="Frequency" min={1} max={999_999_999} />
                      <NumberField {...part("length")} label="Pulse length (ms)" min={1} max={65_535} />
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
