import { LIMITS } from "../../../model/catalogue/settings";
import { api } from "../../api";
import { Action } from "../../ui/action";
import { Rows, Select, TextField } from "../../ui/fields";
import { Form, partsOf } from "../../ui/form";
import { Card } from "../../ui/layout";
import { Loaded, useGet } from "../../ui/load";
import { numbered, WEEKDAYS } from "../../words";
import { ACTIONS, type DayProfile, Hours, Timeline } from "./timeline";

export interface CalendarProps {
  params: { serial: string };
  days: DayProfile[];
  /** The entry that is being edited, and the address of another. */
  chosen: number | undefined;
  link(id: number): string;
}

export function dayChoices(days: readonly DayProfile[]) {
  return days.map(({ profile }) => [profile, `Day ${profile}`] as const);
}

export function firstFree(used: readonly { profile: number }[], most: number): number | undefined {
  return Array.from({ length: most }, (_, index) => index + 1).find((id) =>
    used.every(({ profile }) => profile !== id),
  );
}

export function DayProfiles({
  params,
  days,
  chosen = days[0]?.profile ?? 1,
  link,
  sent,
}: CalendarProps & { sent(): void }) {
  const present = days.find(({ profile }) => profile === chosen);
  const free = firstFree(days, LIMITS.dayProfiles);
  const send = (body: DayProfile) => api("POST /meters/:serial/tariff/dayprofiles", { params, body }).then(sent);
  const removal = {
    title: `Remove day profile ${chosen}?`,
    text: "Its switch points are erased from the meter.",
    action: "Remove",
  };
  const remove = present && (
    <Action
      kind="danger"
      confirm={removal}
      done="The day profile is removed."
      run={() => send({ profile: chosen, actions: [] })}
    >
      Remove
    </Action>
  );
  return (
    <>
      <Card title={`Day ${chosen}${present ? "" : " (new)"}`}>
        <Form key={chosen} initial={present ?? { profile: chosen, actions: [] }} send={send} more={remove}>
          {(bind, { actions }) => (
            <>
              <div class="full">
                <Timeline actions={actions} />
                <Hours />
              </div>
              <Rows
                {...bind("actions")}
                noun="Switch point"
                most={LIMITS.switchPoints}
                blank={[1, actions.length > 0 ? "" : "00:00"]}
              >
                {(row) => (
                  <>
                    <TextField {...partsOf(row)(1)} type="time" label="From" required />
                    <Select {...partsOf(row)(0)} label="Action" choices={numbered(ACTIONS)} />
                  </>
                )}
              </Rows>
            </>
          )}
        </Form>
      </Card>
      <Card title="Day profiles" aside={free && <a href={link(free)}>Add day profile</a>}>
        <nav class="choices" aria-label="Day profiles in the meter">
          {days.map(({ profile, actions }) => (
            <a key={profile} class="day" href={link(profile)} aria-current={profile === chosen ? "page" : undefined}>
              <span>Day {profile}</span>
              <Timeline actions={actions} />
            </a>
          ))}
        </nav>
      </Card>
    </>
  );
}

export function WeekProfiles({ params, days }: CalendarProps) {
  const blank = { profile: "", dayid: WEEKDAYS.map(() => days[0]?.profile ?? 1) };
  return (
    <Card wide title="Week profiles">
      <Loaded of={useGet("GET /meters/:serial/tariff/weekprofiles", { params })}>
        {(initial) => (
          <Form initial={initial} send={(body) => api("POST /meters/:serial/tariff/weekprofiles", { params, body })}>
            {(bind) => (
              <Rows {...bind("weekprofiles")} noun="Week profile" most={LIMITS.weekProfiles} blank={blank}>
                {(row) => (
                  <>
                    <TextField {...partsOf(row)("profile")} label="Name" wide required most={30} />
                    <div class="week">
                      {WEEKDAYS.map((weekday, index) => (
                        <div key={weekday}>
                          <Select
                            {...partsOf(partsOf(row)("dayid"))(index)}
                            label={weekday}
                            choices={dayChoices(days)}
                          />
                          <Timeline
                            actions={days.find(({ profile }) => profile === row.value.dayid[index])?.actions ?? []}
                          />
                        </div>
                      ))}
                      <div>
                        <span />
                        <Hours />
                      </div>
                    </div>
                  </>
                )}
              </Rows>
            )}
          </Form>
        )}
      </Loaded>
    </Card>
  );
}
