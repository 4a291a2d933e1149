import { LIMITS } from "../../../model/catalogue/settings";
import { api, type Reply } from "../../api";
import { Action } from "../../ui/action";
import { Select, TextField } from "../../ui/fields";
import { type Bound, bindParts, Form } from "../../ui/form";
import { Card } from "../../ui/layout";
import { Loaded, useGet } from "../../ui/load";
import { Rows } from "../../ui/rows";
import { numberedChoices, WEEKDAYS } from "../../words";
import { ACTIONS, type DayProfile, Hours, Timeline } from "./timeline";

type WeekProfile = Reply<"GET /meters/:serial/tariff/weekprofiles">["weekprofiles"][number];

export interface CalendarProps {
  params: { serial: string };
  days: DayProfile[];
  /** The id of the entry that is being edited. */
  chosen: number | undefined;
  /** The link to the page that edits an entry. */
  link(id: number): string;
}

export function dayChoices(days: readonly DayProfile[]) {
  return days.map(({ profile }) => [profile, `Day ${profile}`] as const);
}

/** The lowest profile id from 1 to `maxId` that is not in use. */
export function firstFree(used: readonly { profile: number }[], maxId: number): number | undefined {
  const ids = Array.from({ length: maxId }, (_, index) => index + 1);
  return ids.find((id) => used.every(({ profile }) => profile !== id));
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
    confirmLabel: "Remove",
  };
  const remove = present && (
    <Action
      kind="danger"
      confirm={removal}
      successMessage="The day profile is removed."
      run={() => send({ profile: chosen, actions: [] })}
    >
      Remove
    </Action>
  );
  return (
    <>
      <Card title={`Day ${chosen}${present ? "" : " (new)"}`}>
        <Form key={chosen} initial={present ?? { profile: chosen, actions: [] }} send={send} extraButtons={remove}>
          {(bind, { actions }) => (
            <>
              <div class="full">
                <Timeline actions={actions} />
                <Hours />
              </div>
              <Rows
                {...bind("actions")}
                noun="Switch point"
                maxRows={LIMITS.switchPoints}
                newRow={[1, actions.length > 0 ? "" : "00:00"]}
              >
                {(row) => (
                  <>
                    <TextField {...bindParts(row)(1)} type="time" label="From" required />
                    <Select {...bindParts(row)(0)} label="Action" choices={numberedChoices(ACTIONS)} />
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

function WeekFields({ days, ...bound }: Bound<WeekProfile> & { days: readonly DayProfile[] }) {
  const bind = bindParts(bound);
  const bindDayId = bindParts(bind("dayid"));
  const weekdayRow = (weekday: string, index: number) => {
    const day = days.find(({ profile }) => profile === bound.value.dayid[index]);
    return (
      <div key={weekday}>
        <Select {...bindDayId(index)} label={weekday} choices={dayChoices(days)} />
        <Timeline actions={day?.actions ?? []} />
      </div>
    );
  };
  return (
    <>
      <TextField {...bind("profile")} label="Name" wide required maxLength={30} />
      <div class="week">
        {WEEKDAYS.map(weekdayRow)}
        <div>
          <span />
          <Hours />
        </div>
      </div>
    </>
  );
}

export function WeekProfiles({ params, days }: CalendarProps) {
  const weeks = useGet("GET /meters/:serial/tariff/weekprofiles", { params });
  const newWeek = { profile: "", dayid: WEEKDAYS.map(() => days[0]?.profile ?? 1) };
  return (
    <Card wide title="Week profiles">
      <Loaded request={weeks}>
        {(initial) => (
          <Form initial={initial} send={(body) => api("POST /meters/:serial/tariff/weekprofiles", { params, body })}>
            {(bind) => (
              <Rows {...bind("weekprofiles")} noun="Week profile" maxRows={LIMITS.weekProfiles} newRow={newWeek}>
                {(row) => <WeekFields {...row} days={days} />}
              </Rows>
            )}
          </Form>
        )}
      </Loaded>
    </Card>
  );
}
