import type { ComponentChildren } from "preact";
import { DEMAND_SOURCES, STORABLE } from "../../../model/catalogue/parameters";
import { LIMITS, PERIODS } from "../../../model/catalogue/settings";
import { api, type Body } from "../../api";
import { grouped } from "../../numbers";
import { Action } from "../../ui/action";
import { NumberField, Rows, Select } from "../../ui/fields";
import { type Bound, Form, partsOf } from "../../ui/form";
import { Card } from "../../ui/layout";
import { Loaded, useGet } from "../../ui/load";
import { DEMAND_TYPES, duration, quantityChoices, sentence } from "../../words";
import type { MeterProps } from "../meter/context";
import { WEEKDAY_CHOICES } from "./date-choices";

type Previous = Body<"POST /meters/:serial/previousvalues/configuration">;
type Load = Body<"POST /meters/:serial/loadprofiles/configuration">;
type Demand = Body<"POST /meters/:serial/demand/configuration">;

const minutes = (...counts: number[]) => counts.map((count) => [60 * count, duration(60 * count)] as const);
const LOAD_INTERVALS = minutes(1, 2, 5, 10, 15, 20, 30, 60, 120, 180, 240, 360, 480, 720, 1440);
const DEMAND_INTERVALS = minutes(1, 2, 3, 5, 10, 15, 30, 60) as [Demand["interval"][0], string][];

const erasing = (what: string) => () => ({
  title: `Erase the ${what}?`,
  text: `A new configuration erases the ${what} that the meter has stored. Download what you need first.`,
  action: "Erase and send",
});

function PeriodFields({
  period,
  weekday,
}: {
  period: Bound<Previous["interval"]>;
  weekday: Bound<number | undefined>;
}) {
  return (
    <>
      <Select {...period} label="Period" choices={PERIODS.map((name) => [name, sentence(name)])} />
      {period.value === "weekly" && (
        <Select {...weekday} value={weekday.value ?? 1} label="Weekday" choices={WEEKDAY_CHOICES} />
      )}
    </>
  );
}

interface FrameProps extends MeterProps {
  history: "previous-values" | "load-profile" | "demand";
  what: string;
  clear(): Promise<unknown>;
  children: ComponentChildren;
}

function Frame({ can, history, what, clear, children }: FrameProps) {
  const confirm = {
    title: `Erase the ${what}?`,
    text: `All ${what} are erased from the meter, and cannot be brought back.`,
    action: "Erase",
  };
  return (
    <>
      {can.write(history) && (
        <Card wide title="Channels">
          {children}
        </Card>
      )}
      {can.reset(history) && (
        <Card title="Stored data">
          <p class="muted">Erasing keeps the configuration, and the meter starts recording anew.</p>
          <Action kind="danger" confirm={confirm} run={clear} done={`The ${what} are erased.`}>
            Erase {what}
          </Action>
        </Card>
      )}
    </>
  );
}

function PreviousValuesForm({ params, can }: MeterProps) {
  const choices = quantityChoices(STORABLE.pv, can.read);
  return (
    <Loaded of={useGet("GET /meters/:serial/previousvalues/configuration", { params })}>
      {(present) => (
        <Form
          initial={present as Previous}
          confirm={erasing("previous values")}
          send={(body) => api("POST /meters/:serial/previousvalues/configuration", { params, body })}
        >
          {(bind, { pvconfig }) => (
            <>
              <PeriodFields period={bind("interval")} weekday={bind("weekday")} />
              <Rows
                {...bind("pvconfig")}
                noun="Channel"
                most={LIMITS.logChannels}
                blank={choices.find(([index]) => !pvconfig.includes(index))?.[0]}
              >
                {(row) => <Select {...row} label="Quantity" wide choices={choices} />}
              </Rows>
            </>
          )}
        </Form>
      )}
    </Loaded>
  );
}

function LoadProfileForm({ params, can }: MeterProps) {
  const choices = quantityChoices(STORABLE.lp, can.read);
  const channel = (row: Bound<Load["lpconfig"][number]>) => {
    const [bind, [interval, , count]] = [partsOf(row), row.value];
    const intervals = LOAD_INTERVALS.some(([each]) => each === interval)
      ? LOAD_INTERVALS
      : [[interval, duration(interval)] as const, ...LOAD_INTERVALS];
    const reach = count > 0 ? `Reaches back ${((interval * count) / 86_400).toFixed(1)} days` : undefined;
    return (
      <>
        <Select {...bind(1)} label="Quantity" wide choices={choices} />
        <Select {...bind(0)} label="Interval" choices={intervals} />
        <NumberField {...bind(2)} label="Snapshots" hint={reach} min={1} max={LIMITS.loadEntries} />
      </>
    );
  };
  return (
    <Loaded of={useGet("GET /meters/:serial/loadprofiles/configuration", { params })}>
      {(present) => (
        <Form
          initial={{ lpconfig: present.lpconfig.filter(([interval]) => interval) } as Load}
          confirm={erasing("load profiles")}
          send={(body) => api("POST /meters/:serial/loadprofiles/configuration", { params, body })}
        >
          {(bind, { lpconfig }) => {
            const total = lpconfig.reduce((sum, [, , count]) => sum + (count || 0), 0);
            const isOver = total > LIMITS.loadEntries;
            return (
              <>
                <Rows {...bind("lpconfig")} noun="Channel" most={LIMITS.loadChannels} blank={[900, 1, 1000]}>
                  {channel}
                </Rows>
                <p class={isOver ? "notice error" : "muted"} tabIndex={-1} data-problem={isOver || undefined}>
                  The channels take {grouped(String(total))} of the meter's {grouped(String(LIMITS.loadEntries))}{" "}
                  snapshots.
                </p>
              </>
            );
          }}
        </Form>
      )}
    </Loaded>
  );
}

function DemandForm({ params, can }: MeterProps) {
  const choices = quantityChoices(DEMAND_SOURCES, can.read);
  return (
    <Loaded of={useGet("GET /meters/:serial/demand/configuration", { params })}>
      {(present) => (
        <Form
          initial={present as Demand}
          confirm={erasing("demand peaks")}
          send={(body) => api("POST /meters/:serial/demand/configuration", { params, body })}
        >
          {(bind, { interval: [interval, subinterval] }) => (
            <>
              <PeriodFields period={bind("period")} weekday={bind("weekday")} />
              <Select {...partsOf(bind("interval"))(0)} label="Interval" choices={DEMAND_INTERVALS} />
              <Select
                {...partsOf(bind("interval"))(1)}
                label="Sub-interval"
                hint="For sliding demand"
                choices={DEMAND_INTERVALS.filter(([each]) => interval % each === 0 || each === subinterval)}
                problem={interval % subinterval ? "It must divide the interval." : undefined}
              />
              <Rows {...bind("dmc")} noun="Channel" most={LIMITS.logChannels} blank={[1, 5]}>
                {(row) => (
                  <>
                    <Select {...partsOf(row)(0)} label="Quantity" wide choices={choices} />
                    <Select
                      {...partsOf(row)(1)}
                      label="Demand type"
                      wide
                      choices={DEMAND_TYPES as [Demand["dmc"][number][1], string][]}
                    />
                  </>
                )}
              </Rows>
            </>
          )}
        </Form>
      )}
    </Loaded>
  );
}

export function PreviousValuesSettings(props: MeterProps) {
  const clear = () => api("DELETE /meters/:serial/previousvalues", { params: props.params });
  return (
    <Frame {...props} history="previous-values" what="previous values" clear={clear}>
      <PreviousValuesForm {...props} />
    </Frame>
  );
}

export function LoadProfileSettings(props: MeterProps) {
  const clear = () => api("DELETE /meters/:serial/loadprofiles", { params: props.params });
  return (
    <Frame {...props} history="load-profile" what="load profiles" clear={clear}>
      <LoadProfileForm {...props} />
    </Frame>
  );
}

export function DemandSettings(props: MeterProps) {
  const clear = () => api("DELETE /meters/:serial/demand", { params: props.params });
  return (
    <Frame {...props} history="demand" what="demand peaks" clear={clear}>
      <DemandForm {...props} />
    </Frame>
  );
}
