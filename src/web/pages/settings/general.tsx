import type { ComponentType } from "preact";
import { type QuantityId, quantitiesInResource } from "../../../model/catalogue/quantities";
import { api } from "../../api";
import { Check } from "../../ui/fields";
import { bindParts, changedFields, Form } from "../../ui/form";
import { Card } from "../../ui/layout";
import { Loaded, useGet } from "../../ui/load";
import { NumberField } from "../../ui/number-fields";
import { Amount } from "../../ui/values";
import { quantityName } from "../../words";
import type { Can, MeterProps } from "../meter/context";
import { Lock } from "../meter/lock";
import { Clock } from "./clock";
import { Tariff } from "./tariff";

/** `second` is the field that takes the second number, if a ratio is typed into this one. */
const RATIOS: readonly {
  key: "ctnum" | "ctdenum" | "vtnum" | "vtdenum";
  label: string;
  id: QuantityId;
  unit: string;
  second?: string;
}[] = [
  { key: "ctnum", label: "CT primary (A)", id: "TRAFO_CT_RATIO_NUMERATOR", unit: "A", second: "ctdenum" },
  { key: "ctdenum", label: "CT secondary (A)", id: "TRAFO_CT_RATIO_DENOMINATOR", unit: "A" },
  { key: "vtnum", label: "VT primary (V)", id: "TRAFO_VT_RATIO_NUMERATOR", unit: "V", second: "vtdenum" },
  { key: "vtdenum", label: "VT secondary (V)", id: "TRAFO_VT_RATIO_DENOMINATOR", unit: "V" },
];
const FACTORS = [
  { key: "co2", label: "CO₂ (kg per kWh)", id: "NRG_CONVERSION_FACTOR_CO2", max: 9.999 },
  { key: "currency", label: "Currency per kWh", id: "NRG_CONVERSION_FACTOR_CURR", max: 999_999 },
] as const;
const RESETTABLE = quantitiesInResource("energy/resettable");

const idsOf = (rows: readonly { id: QuantityId }[]) => rows.map(({ id }) => id);

function Ratios({ params, can, isLocked }: MeterProps) {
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
              {(bind, draft, setDraft) =>
                rows.map(({ key, label, id, unit, second }) => (
                  <NumberField
                    key={key}
                    {...bind(key)}
                    label={label}
                    unit={unit}
                    min={1}
                    max={999_999}
                    isLocked={isLocked.write(id)}
                    onRatio={
                      second && second in draft
                        ? (primary, secondary) => setDraft({ ...draft, [key]: primary, [second]: secondary })
                        : undefined
                    }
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

function Resettable({ params, can, isLocked }: MeterProps) {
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
                    isLocked={isLocked.reset(id)}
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

function Factors({ params, can, isLocked }: MeterProps) {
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
                rows.map(({ key, label, max, id }) => (
                  <NumberField
                    key={key}
                    {...bindParts(bind("conversionfactor"))(key)}
                    label={label}
                    isLocked={isLocked.write(id)}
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

/** Each card, with what it writes or resets. */
const CARDS: readonly { Content: ComponentType<MeterProps>; access: "write" | "reset"; ids: readonly QuantityId[] }[] =
  [
    { Content: Clock, access: "write", ids: ["CLOCK"] },
    { Content: Ratios, access: "write", ids: idsOf(RATIOS) },
    { Content: Tariff, access: "write", ids: ["TARIFF_ACTIVE", "TARIFF_SOURCE"] },
    { Content: Factors, access: "write", ids: idsOf(FACTORS) },
    { Content: Resettable, access: "reset", ids: idsOf(RESETTABLE) },
  ];

export function hasGeneralSettings(can: Can): boolean {
  return CARDS.some(({ access, ids }) => can[access](...ids));
}

export function General(props: MeterProps) {
  const { can, isLocked } = props;
  return CARDS.map(({ Content, access, ids }, index) => {
    const offered = ids.filter((id) => can[access](id));
    return (
      offered.length > 0 && (
        <Lock key={index} when={offered.every((id) => isLocked[access](id))}>
          <Content {...props} />
        </Lock>
      )
    );
  });
}
