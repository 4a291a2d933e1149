import { type QuantityId, quantitiesInResource } from "../../../model/catalogue/quantities";
import { TariffSource } from "../../../model/catalogue/settings";
import { api, type Body } from "../../api";
import { Check, Group, NumberField, Select } from "../../ui/fields";
import { bindParts, changedFields, Form } from "../../ui/form";
import { Card } from "../../ui/layout";
import { Loaded, useGet } from "../../ui/load";
import { Amount } from "../../ui/values";
import { numberedChoices, quantityName } from "../../words";
import type { Can, MeterProps } from "../meter/context";
import { Clock } from "./clock";

const RATIOS = [
  { key: "ctnum", label: "CT primary (A)", id: "TRAFO_CT_RATIO_NUMERATOR" },
  { key: "ctdenum", label: "CT secondary (A)", id: "TRAFO_CT_RATIO_DENOMINATOR" },
  { key: "vtnum", label: "VT primary (V)", id: "TRAFO_VT_RATIO_NUMERATOR" },
  { key: "vtdenum", label: "VT secondary (V)", id: "TRAFO_VT_RATIO_DENOMINATOR" },
] as const;
const FACTORS = [
  { key: "co2", label: "CO₂ (kg per kWh)", id: "NRG_CONVERSION_FACTOR_CO2", max: 9.999 },
  { key: "currency", label: "Currency per kWh", id: "NRG_CONVERSION_FACTOR_CURR", max: 999_999 },
] as const;
const RESETTABLE = quantitiesInResource("energy/resettable");
const TARIFFS = numberedChoices(["Tariff 1", "Tariff 2", "Tariff 3", "Tariff 4"]);
const INPUT_STATES = ["Both inputs off", "Input 3 on", "Input 4 on", "Both inputs on"];

const idsOf = (rows: readonly { id: QuantityId }[]) => rows.map(({ id }) => id);

function Ratios({ params, can }: MeterProps) {
  const info = useGet("GET /meters/:serial/info", { params });
  const confirm = () => ({
    title: "Change the transformer ratio?",
    text: "The meter scales what it measures by it, so a wrong ratio gives wrong bills.",
    confirmLabel: "Change ratio",
  });
  return (
    <Card title="Transformer ratios">
      <Loaded request={info}>
        {({ ratio = {} }) => {
          const rows = RATIOS.filter(({ key, id }) => key in ratio && can.write(id));
          const initial = Object.fromEntries(rows.map(({ key }) => [key, Number(ratio[key])]));
          return (
            <Form
              initial={initial}
              confirm={confirm}
              send={(draft, before) =>
                api("POST /meters/:serial/transformersettings", { params, body: changedFields(draft, before) })
              }
            >
              {(bind) =>
                rows.map(({ key, label }) => (
                  <NumberField key={key} {...bind(key)} label={label} min={1} max={999_999} />
                ))
              }
            </Form>
          );
        }}
      </Loaded>
    </Card>
  );
}

function Tariff({ params, can }: MeterProps) {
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
    return (
      <Form initial={initial} send={send}>
        {(bind, draft) => (
          <>
            <Select
              {...bind("source")}
              label="Tariff source"
              hint={`Tariff ${tariff} is active`}
              choices={source === undefined ? [[undefined, "Leave as it is"], ...sources] : sources}
            />
            {takesTariff(draft.source) && <Select {...bind("tariff")} label="Active tariff" choices={TARIFFS} />}
            {takesInputs(draft.source) && (
              <Group title="Tariff for each state of the inputs">
                {draft.inputconfig.map((_, index) => (
                  <Select
                    key={index}
                    {...bindParts(bind("inputconfig"))(index)}
                    label={INPUT_STATES[index] ?? ""}
                    choices={TARIFFS}
                  />
                ))}
              </Group>
            )}
          </>
        )}
      </Form>
    );
  };
  return (
    <Card title="Tariff">
      <Loaded request={state}>{form}</Loaded>
    </Card>
  );
}

function Resettable({ params, can }: MeterProps) {
  const registers = useGet("GET /meters/:serial/energy/resettable", { params });
  const rows = RESETTABLE.filter(({ id }) => can.reset(id)).map(({ id, unit, place }) => ({
    id,
    unit,
    key: place?.key ?? id,
  }));
  const initial = Object.fromEntries(rows.map(({ key }) => [key, false]));
  const confirm = () => ({
    title: "Reset these registers?",
    text: "Their values are erased from the meter. The total energy registers are not touched.",
    confirmLabel: "Reset",
  });
  const send = (resettableenergy: typeof initial) =>
    api("POST /meters/:serial/energy/resettable", { params, body: { resettableenergy } }).then(registers.reload);
  return (
    <Card title="Resettable energy">
      <Loaded request={registers}>
        {({ resettableenergy = {} }) => (
          <Form
            resetsAfterSend
            initial={initial}
            confirm={confirm}
            send={send}
            submitLabel="Reset"
            successMessage="The registers are reset."
          >
            {(bind) =>
              rows.map(({ id, key, unit }) => (
                <div key={id} class="pick">
                  <Check
                    label={quantityName(id).replace(/^Resettable (.)/, (_, first) => first.toUpperCase())}
                    value={Boolean(bind(key).value)}
                    onChange={bind(key).onChange}
                  />
                  <Amount text={(resettableenergy[key] as string[] | undefined)?.[0]} unit={unit} />
                </div>
              ))
            }
          </Form>
        )}
      </Loaded>
    </Card>
  );
}

function Factors({ params, can }: MeterProps) {
  const factors = useGet("GET /meters/:serial/energy/conversionfactor", { params });
  return (
    <Card title="Conversion factors">
      <Loaded request={factors}>
        {({ conversionfactor: present = {} }) => {
          const rows = FACTORS.filter(({ key, id }) => key in present && can.write(id));
          const initial = {
            conversionfactor: Object.fromEntries(rows.map(({ key }) => [key, Number((present[key] as number[])[0])])),
          };
          const send = (draft: typeof initial, before: typeof initial) =>
            api("POST /meters/:serial/energy/conversionfactor", {
              params,
              body: { conversionfactor: changedFields(draft.conversionfactor, before.conversionfactor) },
            });
          return (
            <Form initial={initial} send={send}>
              {(bind) =>
                rows.map(({ key, label, max }) => (
                  <NumberField
                    key={key}
                    {...bindParts(bind("conversionfactor"))(key)}
                    label={label}
                    decimal
                    min={0}
                    max={max}
                  />
                ))
              }
            </Form>
          );
        }}
      </Loaded>
    </Card>
  );
}

const CARDS = [
  [Clock, (can: Can) => can.write("CLOCK")],
  [Ratios, (can: Can) => can.write(...idsOf(RATIOS))],
  [Tariff, (can: Can) => can.write("TARIFF_ACTIVE", "TARIFF_SOURCE")],
  [Factors, (can: Can) => can.write(...idsOf(FACTORS))],
  [Resettable, (can: Can) => can.reset(...idsOf(RESETTABLE))],
] as const;

export function hasGeneralSettings(can: Can): boolean {
  return CARDS.some(([, isShown]) => isShown(can));
}

export function General(props: MeterProps) {
  return <>{CARDS.map(([Content, isShown], index) => isShown(props.can) && <Content key={index} {...props} />)}</>;
}
