import { LAST_DAY } from "../../../model/catalogue/settings";
import { api, type Reply } from "../../api";
import { InGatewayZone } from "../../gateway-zone";
import { ClockFields, chosenTime } from "../../ui/clock-fields";
import { Check, Group, Select } from "../../ui/fields";
import { type Bound, bindParts, Form } from "../../ui/form";
import { Card } from "../../ui/layout";
import { Loaded, useGet } from "../../ui/load";
import { NumberField } from "../../ui/number-fields";
import { Age } from "../../ui/values";
import type { MeterProps } from "../meter/context";
import { DAY_CHOICES, MONTH_CHOICES, orAny, WEEKDAY_CHOICES } from "./date-choices";

type State = Reply<"GET /meters/:serial/datetime">;
type Rule = NonNullable<State["dststart"]>;

const LAST_SUNDAY = { day: LAST_DAY, week: 7 };

function RuleFields({ title, ...bound }: Bound<Rule> & { title: string }) {
  const bind = bindParts(bound);
  return (
    <Group title={title}>
      <Select {...bind("month")} label="Month" choices={MONTH_CHOICES} />
      <Select {...bind("day")} label="Day" choices={orAny(DAY_CHOICES)} />
      <Select {...bind("week")} label="Weekday" choices={orAny(WEEKDAY_CHOICES)} />
      <NumberField {...bind("hour")} label="Hour" min={0} max={23} />
    </Group>
  );
}

export function Clock({ params, can }: MeterProps) {
  const clock = useGet("GET /meters/:serial/datetime", { params });
  const time = ({ datetime = "" }: State) => (
    <>
      {datetime === "" && <p class="notice warning">The meter's clock is not set.</p>}
      <Form
        resetsAfterSend
        initial={{ clock: { datetime, fromComputer: false } }}
        send={(draft) =>
          api("POST /meters/:serial/datetime", { params, body: { datetime: chosenTime(draft.clock) } }).then(
            clock.reload,
          )
        }
      >
        {(bind) => <ClockFields {...bind("clock")} />}
      </Form>
    </>
  );
  const summerTime = ({
    dstenable = false,
    dststart = { ...LAST_SUNDAY, month: 3, hour: 2 },
    dstend = { ...LAST_SUNDAY, month: 10, hour: 3 },
  }: State) => (
    <Form
      initial={{ dstenable, dststart, dstend }}
      send={(body) => api("POST /meters/:serial/datetime", { params, body }).then(clock.reload)}
    >
      {(bind, draft) => (
        <>
          <Check {...bind("dstenable")} label="The meter follows summer time" />
          {draft.dstenable && <RuleFields {...bind("dststart")} title="Begins" />}
          {draft.dstenable && <RuleFields {...bind("dstend")} title="Ends" />}
        </>
      )}
    </Form>
  );
  return (
    <>
      <Card title="Clock" aside={clock.value && <Age takenAt={clock.takenAt} />}>
        <InGatewayZone>
          <Loaded request={clock}>{time}</Loaded>
        </InGatewayZone>
      </Card>
      {can.write("summer-time") && (
        <Card title="Summer time">
          <Loaded request={clock}>{summerTime}</Loaded>
        </Card>
      )}
    </>
  );
}
