import { STORABLE } from "../../../model/catalogue/parameters";
import { quantityAt } from "../../../model/catalogue/quantities";
import { NO_IO_PORT } from "../../../model/catalogue/settings";
import { api, type Body, type Reply } from "../../api";
import { localNumber } from "../../numbers";
import { href } from "../../router";
import { Check, Select } from "../../ui/fields";
import { Form } from "../../ui/form";
import { Card } from "../../ui/layout";
import { Empty, Loaded, useGet } from "../../ui/load";
import { NumberField } from "../../ui/number-fields";
import { quantityChoices, quantityName } from "../../words";
import type { MeterProps } from "../meter/context";
import { IO_PORT_CHOICES } from "./io-ports";

type Alarm = Reply<"GET /meters/:serial/alarms/configuration">["alarmconfig"][number];

const THRESHOLD = { min: -1e12, max: 1e12, decimal: true };
const DELAY = { min: 0, max: 86_400 };

function describeTrigger({
  quantity = 0,
  onthreshold = Number.NaN,
  offthreshold = Number.NaN,
}: Alarm): string | undefined {
  const { id, unit } = quantityAt(quantity) ?? {};
  if (!id || Number.isNaN(onthreshold + offthreshold)) return undefined;
  return `${quantityName(id)} ${onthreshold < offthreshold ? "below" : "above"} ${localNumber(String(onthreshold))} ${unit}`.trim();
}

function Editor({ alarm, params, can, sent }: MeterProps & { alarm: Alarm; sent(): void }) {
  const initial: Alarm = { ondelay: 0, offdelay: 0, log: true, output: NO_IO_PORT, ...alarm };
  const send = (draft: Alarm) => {
    const alarmconfig = draft.quantity === undefined ? { id: alarm.id } : draft;
    return api("POST /meters/:serial/alarms/configuration", {
      params,
      body: { alarmconfig } as Body<"POST /meters/:serial/alarms/configuration">,
    }).then(sent);
  };
  return (
    <Form initial={initial} send={send}>
      {(bind, draft) => {
        const { unit } = quantityAt(draft.quantity ?? 0) ?? {};
        const inUnit = unit ? ` (${unit})` : "";
        return (
          <>
            <Select
              {...bind("quantity")}
              label="Quantity"
              wide
              choices={[[undefined, "Off"], ...quantityChoices(STORABLE.ac, can.read)]}
            />
            {draft.quantity !== undefined && (
              <>
                <NumberField {...bind("onthreshold")} {...THRESHOLD} label={`On threshold${inUnit}`} />
                <NumberField {...bind("offthreshold")} {...THRESHOLD} label={`Off threshold${inUnit}`} />
                <NumberField {...bind("ondelay")} {...DELAY} label="On delay (s)" />
                <NumberField {...bind("offdelay")} {...DELAY} label="Off delay (s)" />
                <Select {...bind("output")} label="Output" choices={IO_PORT_CHOICES} />
                <Check label="Log the alarm" value={Boolean(draft.log)} onChange={bind("log").onChange} />
                {describeTrigger(draft) && <p class="muted">Trips on: {describeTrigger(draft)}.</p>}
              </>
            )}
          </>
        );
      }}
    </Form>
  );
}

export function Alarms(props: MeterProps) {
  const { params, rest } = props;
  const alarms = useGet("GET /meters/:serial/alarms/configuration", { params });
  const link = (id: number) => href("meters", params.serial, "settings", "alarms", id);
  const content = ({ alarmconfig }: { alarmconfig: Alarm[] }) => {
    const chosen = alarmconfig.find(({ id }) => id === Number(rest[0] ?? 1));
    const active = alarmconfig.filter(({ quantity }) => quantity !== undefined);
    const free = alarmconfig.find(({ quantity }) => quantity === undefined);
    return (
      <>
        <Card title="Alarms" aside={free && free !== chosen && <a href={link(free.id)}>Add alarm</a>}>
          {active.length === 0 && <Empty>All {alarmconfig.length} alarms are off.</Empty>}
          <nav class="choices" aria-label="Alarms in use">
            {active.map((alarm) => (
              <a key={alarm.id} href={link(alarm.id)} aria-current={alarm === chosen ? "page" : undefined}>
                <strong>Alarm {alarm.id}</strong> {describeTrigger(alarm)}
              </a>
            ))}
          </nav>
        </Card>
        {chosen && (
          <Card title={`Alarm ${chosen.id}`}>
            <Editor key={chosen.id} {...props} alarm={chosen} sent={alarms.reload} />
          </Card>
        )}
      </>
    );
  };
  return <Loaded request={alarms}>{content}</Loaded>;
}
