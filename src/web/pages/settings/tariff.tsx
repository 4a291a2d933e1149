import { TariffSource } from "../../../model/catalogue/settings";
import { api, type Body } from "../../api";
import { Group, Select } from "../../ui/fields";
import { bindParts, changedFields, Form } from "../../ui/form";
import { Card } from "../../ui/layout";
import { Loaded, useGet } from "../../ui/load";
import { numberedChoices } from "../../words";
import type { MeterProps } from "../meter/context";
import { Lock } from "../meter/lock";

const TARIFFS = numberedChoices(["Tariff 1", "Tariff 2", "Tariff 3", "Tariff 4"]);
const INPUT_STATES = ["Both inputs off", "Input 3 on", "Input 4 on", "Both inputs on"];

export function Tariff({ params, can, isLocked }: MeterProps) {
  const state = useGet("GET /meters/:serial/tariff", { params });
  const sources = [
    ...(can.read("CLOCK") ? [[TariffSource.clock, "Clock and calendar"] as const] : []),
    [TariffSource.communication, "Communication"] as const,
    [TariffSource.inputs, "Inputs"] as const,
  ];
  const form = ({ source, tariff, inputconfig }: NonNullable<typeof state.value>) => {
    const initial = { source, tariff, inputconfig: inputconfig ?? [1, 2, 3, 4] };
    const takesTariff = (chosen?: number) => chosen === undefined || chosen === TariffSource.communication;
    const takesInputs = (chosen?: number) => chosen === TariffSource.inputs && can.write("tariff-inputs");
    const send = async (draft: typeof initial, before: typeof initial) => {
      const body = {
        source: changedFields(draft, before).source,
        tariff: takesTariff(draft.source) ? draft.tariff : undefined,
        inputconfig: takesInputs(draft.source) ? draft.inputconfig : undefined,
      };
      await api("POST /meters/:serial/tariff", { params, body: body as Body<"POST /meters/:serial/tariff"> });
      state.reload();
    };
    // Where the source is locked, it decides which other fields there are.
    const isWhollyLocked =
      isLocked.write("TARIFF_SOURCE") &&
      (!takesTariff(source) || isLocked.write("TARIFF_ACTIVE")) &&
      (!takesInputs(source) || isLocked.write("tariff-inputs"));
    return (
      <Lock when={isWhollyLocked}>
        <Form initial={initial} send={send}>
          {(bind, draft) => (
            <>
              <Select
                {...bind("source")}
                label="Tariff source"
                wide
                isLocked={isLocked.write("TARIFF_SOURCE")}
                hint={`Tariff ${tariff} is active`}
                choices={source === undefined ? [[undefined, "Leave as it is"], ...sources] : sources}
              />
              {takesTariff(draft.source) && (
                <Select
                  {...bind("tariff")}
                  label="Active tariff"
                  isLocked={isLocked.write("TARIFF_ACTIVE")}
                  choices={TARIFFS}
                />
              )}
              {takesInputs(draft.source) && (
                <Group title="Tariff for each state of the inputs">
                  {draft.inputconfig.map((_, index) => (
                    <Select
                      key={index}
                      {...bindParts(bind("inputconfig"))(index)}
                      label={INPUT_STATES[index] ?? ""}
                      isLocked={isLocked.write("tariff-inputs")}
                      choices={TARIFFS}
                    />
                  ))}
                </Group>
              )}
            </>
          )}
        </Form>
      </Lock>
    );
  };
  return (
    <Card title="Tariff">
      <Loaded request={state}>{form}</Loaded>
    </Card>
  );
}
