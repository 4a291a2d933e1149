import { IO_PORTS, type IoPortNumber, ioPortQuantities } from "../../../model/catalogue/quantities";
import { api, type Body } from "../../api";
import { useLive } from "../../live";
import { Action } from "../../ui/action";
import { Card, Facts } from "../../ui/layout";
import { Empty, useGet, Waiting } from "../../ui/load";
import { Age, Badge, Value } from "../../ui/values";
import { capitalize } from "../../words";
import { IO_PORT_FUNCTION_NAMES } from "../settings/io-ports";
import type { MeterProps } from "./context";

const IDS = IO_PORTS.flatMap((port) => Object.values(ioPortQuantities(port)));

function stateBadge(value: string | undefined) {
  return value && <Badge kind={value === "0" ? "information" : "success"}>{value === "0" ? "Off" : "On"}</Badge>;
}

/** A card for each of a meter's I/O ports. `functions` is undefined if the meter's bus cannot read them. */
function IoPorts({ meter, params, can, isLocked, functions }: MeterProps & { functions?: readonly string[] }) {
  const reading = useLive([meter.serial], IDS)(meter);
  if (!reading?.values)
    return reading?.error ? <Empty>{capitalize(reading.error)}</Empty> : <Waiting>Reading the meter…</Waiting>;
  const { values } = reading;
  const card = (port: IoPortNumber) => {
    const { input, output, stored, counter } = ioPortQuantities(port);
    const send = (change: Omit<Body<"POST /meters/:serial/io">["iostatus"][number], "port">) => () =>
      api("POST /meters/:serial/io", { params, body: { iostatus: [{ port, ...change }] } });
    const role = functions?.[port - 1];
    const isInput = values[input] !== undefined;
    if (!isInput && values[output] === undefined) return null;
    const hasLocked = isInput ? isLocked.reset(stored, counter) : isLocked.write(output);
    const next = values[output] === "0" ? 1 : 0;
    const resetQuestion = {
      title: `Reset the counter of port ${port}?`,
      text: "The count is erased from the meter.",
      confirmLabel: "Reset counter",
    };
    return (
      <Card key={port} title={`Port ${port}`} aside={<Age takenAt={reading.takenAt} />}>
        <Facts
          rows={[
            ["Function", IO_PORT_FUNCTION_NAMES[role ?? ""] ?? (isInput ? "Input" : "Output")],
            ["State", stateBadge(values[isInput ? input : output])],
            ["Stored state", isInput ? stateBadge(values[stored]) : undefined],
            ["Counter", isInput ? <Value key={counter} id={counter} reading={reading} /> : undefined],
          ]}
        />
        {hasLocked && <small>Some of this port's buttons are locked until unverified_writes is set.</small>}
        <div class="buttons">
          {!isInput &&
            can.write("outputs") &&
            !isLocked.write(output) &&
            (role ?? "communication_out") === "communication_out" && (
              <Action
                successMessage={`Port ${port} is switched ${next ? "on" : "off"}.`}
                run={send({ currentstate: next })}
              >
                Switch {next ? "on" : "off"}
              </Action>
            )}
          {isInput && can.reset(stored) && !isLocked.reset(stored) && (
            <Action successMessage="Done." run={send({ reset: ["storedstate"] })}>
              Clear stored state
            </Action>
          )}
          {isInput && can.reset(counter) && !isLocked.reset(counter) && (
            <Action kind="danger" successMessage="Done." confirm={resetQuestion} run={send({ reset: ["counter"] })}>
              Reset counter
            </Action>
          )}
        </div>
      </Card>
    );
  };
  return <div class="cards narrow">{IO_PORTS.map(card)}</div>;
}

function IoPortsWithFunctions(props: MeterProps) {
  const { ioconfig = [] } = useGet("GET /meters/:serial/io/configuration", { params: props.params }).value ?? {};
  return <IoPorts {...props} functions={ioconfig} />;
}

export function InputsOutputs(props: MeterProps) {
  return props.can.read("port-functions") ? <IoPortsWithFunctions {...props} /> : <IoPorts {...props} />;
}
