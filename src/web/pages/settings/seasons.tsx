import { LIMITS } from "../../../model/catalogue/settings";
import { api } from "../../api";
import { Select, TextField } from "../../ui/fields";
import { bindParts, Form } from "../../ui/form";
import { Card } from "../../ui/layout";
import { Loaded, useGet } from "../../ui/load";
import { Rows } from "../../ui/rows";
import { DAY_CHOICES, MONTH_CHOICES } from "./date-choices";
import type { CalendarProps } from "./day-week";

export function Seasons({ params }: CalendarProps) {
  const weeks = useGet("GET /meters/:serial/tariff/weekprofiles", { params });
  const seasons = useGet("GET /meters/:serial/tariff/seasonprofiles", { params });
  const form = (names: readonly string[], initial: NonNullable<typeof seasons.value>) => (
    <Form initial={initial} send={(body) => api("POST /meters/:serial/tariff/seasonprofiles", { params, body })}>
      {(bind) => (
        <Rows
          {...bind("seasonprofiles")}
          noun="Season"
          maxRows={LIMITS.seasons}
          newRow={{ day: 1, month: 1, profile: "", weekprofile: names[0] ?? "" }}
        >
          {(row) => (
            <>
              <TextField {...bindParts(row)("profile")} label="Name" required maxLength={30} />
              <Select {...bindParts(row)("month")} label="From month" choices={MONTH_CHOICES} />
              <Select {...bindParts(row)("day")} label="Day" choices={DAY_CHOICES} />
              <Select
                {...bindParts(row)("weekprofile")}
                label="Week profile"
                choices={names.map((name) => [name, name])}
              />
            </>
          )}
        </Rows>
      )}
    </Form>
  );
  return (
    <Card wide title="Seasons">
      <Loaded request={weeks}>
        {({ weekprofiles }) => (
          <Loaded request={seasons}>
            {(initial) =>
              form(
                weekprofiles.map(({ profile }) => profile),
                initial,
              )
            }
          </Loaded>
        )}
      </Loaded>
    </Card>
  );
}
