import { presentZone } from "../../../model/zones";
import type { Reply } from "../../api";
import { chooseZone, clockSettings, zoneQuestion } from "../../clock-settings";
import { type Choices, Select } from "../../ui/fields";
import { Form } from "../../ui/form";
import { Card } from "../../ui/layout";
import { Loaded, useGet, useReloadOn } from "../../ui/load";

/** Null stands for the machine's zone. */
function zoneChoices(machine: string): Choices<string | null> {
  const browser = presentZone();
  const others = new Set(["UTC", ...Intl.supportedValuesOf("timeZone")]).difference(new Set([browser]));
  return [
    [null, `The machine's: ${machine}`],
    [browser, `This browser's: ${browser}`],
    ...[...others].map((zone) => [zone, zone] as const),
  ];
}

export function TimeZoneCard() {
  const state = useGet("GET /ext/timezone");
  useReloadOn(clockSettings, state);
  const form = ({ zone: present, chosen, machine }: Reply<"GET /ext/timezone">) => (
    <Form
      key={`${present} ${chosen}`}
      initial={{ zone: chosen ? present : null }}
      confirm={({ zone }) => ((zone ?? machine) === present ? undefined : zoneQuestion(present, zone ?? machine))}
      send={({ zone }) => chooseZone(zone)}
    >
      {(bind) => (
        <Select {...bind("zone")} label="Days and months are counted in" choices={zoneChoices(machine)} wide />
      )}
    </Form>
  );
  return (
    <Card title="Time zone">
      <Loaded request={state}>{form}</Loaded>
    </Card>
  );
}
