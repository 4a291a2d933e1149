import { driverOf } from "../../drivers";
import { href } from "../../router";
import { user } from "../../session";
import { Card, Facts } from "../../ui/layout";
import { Loaded, useGet } from "../../ui/load";
import { Age } from "../../ui/values";
import { capitalize, formatDuration } from "../../words";
import type { MeterProps } from "./context";

const text = (value: unknown) => (value === undefined ? undefined : String(value));

function HardwareVersions({ params }: Pick<MeterProps, "params">) {
  return (
    <Loaded request={useGet("GET /meters/:serial/hardwareversion", { params })}>
      {({ version }) => <Facts rows={[["Hardware", version.join(", ")]]} />}
    </Loaded>
  );
}

export function Info({ meter, params, can }: MeterProps) {
  const info = useGet("GET /meters/:serial/info", { params });
  const facts = ({ manufacturing = {}, ratio = {}, power = {} }: NonNullable<typeof info.value>) => (
    <Facts
      rows={[
        ["Type", text(manufacturing.label)],
        ["Serial number", text(manufacturing.serial)],
        ["Firmware", text(manufacturing.firmwareversion)],
        ["Current transformer", text(ratio.ctnum && `${ratio.ctnum} / ${ratio.ctdenum ?? "?"}`)],
        ["Voltage transformer", text(ratio.vtnum && `${ratio.vtnum} / ${ratio.vtdenum ?? "?"}`)],
        ["Power failures", text(power.powerfailcounter)],
        ["Time without power", text(power.poweroutagetime && formatDuration(Number(power.poweroutagetime)))],
      ]}
    />
  );
  return (
    <div class="cards">
      <Card title="In the meter" aside={info.value && <Age takenAt={info.takenAt} />}>
        <Loaded request={info}>{facts}</Loaded>
        {can.read("HARDWARE_VERSION_0") && <HardwareVersions params={params} />}
      </Card>
      <Card
        title="In the gateway"
        aside={user.value?.admin && <a href={href("setup", "meters", meter.serial)}>Edit</a>}
      >
        <Facts
          rows={[
            ["Serial", meter.serial],
            ["Medium", capitalize(meter.medium)],
            ["Protocol", driverOf(meter.driver)?.label],
            ["Port", meter.port],
            ["Address", meter.address],
            ["Your access", meter.access],
          ]}
        />
      </Card>
    </div>
  );
}
