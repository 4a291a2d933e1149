import type { ComponentChildren } from "preact";
import { DEMAND_SOURCES, STORABLE } from "../../../model/catalogue/parameters";
import { LIMITS, PERIODS } from "../../../model/catalogue/settings";
import { api, type Body } from "../../api";
import { localNumber } from "../../numbers";
import { Action } from "../../ui/action";
import { Select } from "../../ui/fields";
import { type Bound, bindParts, Form } from "../../ui/form";
import { Card } from "../../ui/layout";
import { Loaded, useGet } from "../../ui/load";
import { NumberField } from "../../ui/number-fields";
import { Rows } from "../../ui/rows";
import { capitalize, DEMAND_TYPES, formatDuration, quantityChoices } from "../../words";
import type { MeterProps } from "../meter/context";
import { Lock } from "../meter/lock";
import { WEEKDAY_CHOICES } from "./date-choices";

type Previous = Body<"POST /meters/:serial/previousvalues/configuration">;
type Load = Body<"POST /meters/:serial/loadprofiles/configuration">;
type Demand = Body<"POST /meters/:serial/demand/configuration">;

const minutes = (...counts: number[]) => counts.map((count) => [60 * count, formatDuration(60 * count)] as const);
const LOAD_INTERVALS = minutes(1, 2, 5, 10, 15, 20, 30, 60, 120, 180, 240, 360, 480, 720, 1440);
const DEMAND_INTERVALS = minutes(1, 2, 3, 5, 10, 15, 30, 60) as [Demand["interval"][0], string][];

const eraseQuestion = (what: string) => () => ({
  title: `Erase the ${what}?`,
  text: `A new configuration erases the ${what} that the meter has stored. Download what you need first.`,
  confirmLabel: "Erase and send",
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
      <Select {...period} label="Period" choices={PERIODS.map((name) => [name, capitalize(name)])} />
      {period.value === "weekly" && (
        <Select {...weekday} value={weekday.value ?? 1} label="Weekday" choices={WEEKDAY_CHOICES} />
      )}
    </>
  );
}

interface DataLogCardsProps extends MeterProps {
  log: "previous-values" | "load-profile" | "demand";
  /** What the log holds, in the plural, such as "demand peaks". */
  what: string;
  clear(): Promise<unknown>;
  children: ComponentChildren;
}

/** The cards of a data log's settings: its configuration, and the button that erases it. */
function DataLogCards({ can, isLocked, log, what, clear, children }: DataLogCardsProps) {
  const confirm = {
    title: `Erase the ${what}?`,
    text: `All ${what} are erased from the meter, and cannot be brought back.`,
    confirmLabel: "Erase",
  };
  return (
    <>
      {can.write(log) && (
        <Card wide title="Channels">
          <Lock when={isLocked.write(log)}>{children}</Lock>
        </Card>
      )}
      {can.reset(log) && (
        <Card title="Stored data">
          <p class="muted">Erasing keeps the configuration, and the meter starts recording anew.</p>
          <Lock when={isLocked.reset(log)}>
            <Action kind="danger" confirm={confirm} run={clear} successMessage={`The ${what} are erased.`}>
              Erase {what}
            </Action>
          </Lock>
        </Card>
      )}
    </>
  );
}

function PreviousValuesForm({ params, can }: MeterProps) {
  const choices = quantityChoices(STORABLE.pv, can.read);
  return (
    <Loaded request={useGet("GET /meters/:serial/previousvalues/configuration", { params })}>
      {(present) => (
        <Form
          initial={present as Previous}
          confirm={eraseQuestion("previous values")}
          send={(body) => api("POST /meters/:serial/previousvalues/configuration", { params, body })}
        >
          {(bind, { pvconfig }) => (
            <>
              <PeriodFields period={bind("interval")} weekday={bind("weekday")} />
              <Rows
                {...bind("pvconfig")}
                noun="Channel"
                maxRows={LIMITS.logChannels}
                newRow={choices.find(([index]) => !pvconfig.includes(index))?.[0]}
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
    const bind = bindParts(row);
    const [interval, , count] = row.value;
    const intervals = LOAD_INTERVALS.some(([each]) => each === interval)
      ? LOAD_INTERVALS
      : [[interval, formatDuration(interval)] as const, ...LOAD_INTERVALS];
    const reach = count > 0 ? `Reaches back ${localNumber(((interval * count) / 86_400).toFixed(1))} days` : undefined;
    return (
      <>
        <Select {...bind(1)} label="Quantity" wide choices={choices} />
        <Select {...bind(0)} label="Interval" choices={intervals} />
        <NumberField {...bind(2)} label="Snapshots" hint={reach} min={1} max={LIMITS.loadEntries} />
      </>
    );
  };
  return (
    <Loaded request={useGet("GET /meters/:serial/loadprofiles/configuration", { params })}>
      {(present) => (
        <Form
          initial={{ lpconfig: present.lpconfig.filter(([interval]) => interval) } as Load}
          confirm={eraseQuestion("load profiles")}
          send={(body) => api("POST /meters/:serial/loadprofiles/configuration", { params, body })}
        >
          {(bind, { lpconfig }) => {
            const total = lpconfig.reduce((sum, [, , count]) => sum + (count || 0), 0);
            const isOver = total > LIMITS.loadEntries;
            return (
              <>
                <Rows {...bind("lpconfig")} noun="Channel" maxRows={LIMITS.loadChannels} newRow={[900, 1, 1000]}>
                  {channel}
                </Rows>
                <p class={isOver ? "notice error" : "muted"} tabIndex={-1} data-problem={isOver || undefined}>
                  The channels take {localNumber(String(total))} of the meter's{" "}
                  {localNumber(String(LIMITS.loadEntries))} snapshots.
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
    <Loaded request={useGet("GET /meters/:serial/demand/configuration", { params })}>
      {(present) => (
        <Form
          initial={present as Demand}
          confirm={eraseQuestion("demand peaks")}
          send={(body) => api("POST /meters/:serial/demand/configuration", { params, body })}
        >
          {(bind, { interval: [interval, subinterval] }) => (
            <>
              <PeriodFields period={bind("period")} weekday={bind("weekday")} />
              <Select {...bindParts(bind("interval"))(0)} label="Interval" choices={DEMAND_INTERVALS} />
              <Select
                {...bindParts(bind("interval"))(1)}
                label="Sub-interval"
                hint="For sliding demand"
                choices={DEMAND_INTERVALS.filter(([each]) => interval % each === 0 || each === subinterval)}
                problem={interval % subinterval ? "It must divide the interval." : undefined}
              />
              <Rows {...bind("dmc")} noun="Channel" maxRows={LIMITS.logChannels} newRow={[1, 5]}>
                {(row) => (
                  <>
                    <Select {...bindParts(row)(0)} label="Quantity" wide choices={choices} />
                    <Select
                      {...bindParts(row)(1)}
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
    <DataLogCards {...props} log="previous-values" what="previous values" clear={clear}>
      <PreviousValuesForm {...props} />
    </DataLogCards>
  );
}

export function LoadProfileSettings(props: MeterProps) {
  const clear = () => api("DELETE /meters/:serial/loadprofiles", { params: props.params });
  return (
    <DataLogCards {...props} log="load-profile" what="load profiles" clear={clear}>
      <LoadProfileForm {...props} />
    </DataLogCards>
  );
}

export function DemandSettings(props: MeterProps) {
  const clear = () => api("DELETE /meters/:serial/demand", { params: props.params });
  return (
    <DataLogCards {...props} log="demand" what="demand peaks" clear={clear}>
      <DemandForm {...props} />
    </DataLogCards>
  );
}
