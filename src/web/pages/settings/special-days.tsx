import { ANY, ANY_YEAR, LIMITS } from "../../../model/catalogue/settings";
import { api, type Reply } from "../../api";
import { type Choices, Select } from "../../ui/fields";
import { bindParts, Form } from "../../ui/form";
import { Card } from "../../ui/layout";
import { Empty, Loaded, useGet } from "../../ui/load";
import { NumberField } from "../../ui/number-fields";
import { DAY_CHOICES, MONTH_CHOICES, orAny, WEEKDAY_CHOICES } from "./date-choices";
import { type CalendarProps, dayChoices, firstFree } from "./day-week";

type SpecialDay = Reply<"GET /meters/:serial/tariff/specialdayprofiles">["specialdayprofiles"][number];

function describeDate({ year, month, day, week }: SpecialDay["date"]): string {
  const word = (choices: Choices<number>, value: number) => choices.find(([each]) => each === value)?.[1];
  const parts = [word(WEEKDAY_CHOICES, week), word(DAY_CHOICES, day), word(MONTH_CHOICES, month) ?? "of every month"];
  return [...parts, year === ANY_YEAR ? "every year" : year].filter(Boolean).join(" ");
}

export function SpecialDays({ params, days, chosen, link }: CalendarProps) {
  const special = useGet("GET /meters/:serial/tariff/specialdayprofiles", { params });
  const content = ({ specialdayprofiles: all }: { specialdayprofiles: SpecialDay[] }) => {
    const free = firstFree(all, LIMITS.specialDays);
    const present = all.find(({ profile }) => profile === chosen);
    const initial = present ?? {
      profile: free ?? 1,
      dayprofile: days[0]?.profile ?? 1,
      date: { year: ANY_YEAR, month: 1, day: 1, week: ANY },
    };
    const send = (body: SpecialDay) =>
      api("POST /meters/:serial/tariff/specialdayprofiles", { params, body }).then(special.reload);
    const dateFields = (date: ReturnType<typeof bindParts<SpecialDay["date"]>>) => (
      <>
        <Select {...date("month")} label="Month" choices={orAny(MONTH_CHOICES)} />
        <Select {...date("day")} label="Day" choices={orAny(DAY_CHOICES)} />
        <Select {...date("week")} label="Weekday" choices={orAny(WEEKDAY_CHOICES)} />
        <NumberField
          name="date.year"
          label="Year"
          hint="Empty for every year"
          optional
          min={1900}
          max={2199}
          value={date("year").value === ANY_YEAR ? undefined : date("year").value}
          onChange={(year) => date("year").onChange(year ?? ANY_YEAR)}
        />
      </>
    );
    return (
      <>
        <Card title="Special days" aside={present && free && <a href={link(free)}>Add special day</a>}>
          {all.length === 0 && <Empty>The meter has no special days.</Empty>}
          <nav class="choices" aria-label="Special days in the meter">
            {all.map(({ profile, date, dayprofile }) => (
              <a key={profile} href={link(profile)} aria-current={profile === chosen ? "page" : undefined}>
                <strong>{describeDate(date)}</strong> Day {dayprofile}
              </a>
            ))}
          </nav>
        </Card>
        <Card title={present ? describeDate(present.date) : "New special day"}>
          <Form key={chosen} resetsAfterSend initial={initial} send={send}>
            {(bind) => (
              <>
                {!present && dateFields(bindParts(bind("date")))}
                <Select {...bind("dayprofile")} label="Day profile" choices={dayChoices(days)} />
              </>
            )}
          </Form>
        </Card>
      </>
    );
  };
  return <Loaded request={special}>{content}</Loaded>;
}
