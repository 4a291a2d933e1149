import { type Static, Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { wholeNumber } from "../../core/decimal";
import { G13Error, hasCode, requireValid } from "../../core/errors";
import { integerRange, oneOf } from "../../core/schema";
import type { LiveMeter } from "../../meters/live-meter";
import type { NamedChange } from "../../meters/meter-writes";
import { IO_PORTS, ioPortQuantities, type QuantityId } from "../../model/catalogue/quantities";
import { ENERGY_TYPES, IO_PORT_FUNCTIONS, LIMITS, NO_IO_PORT } from "../../model/catalogue/settings";
import { numberOf, type Reading } from "../../model/quantity-reading";
import { checkDistinct } from "../../model/rules";
import { codeOf, codeOrName, exactNumber, listOf } from "../fields";
import { detailOf, replyFromMeter, writeToMeter } from "../meter-calls";
import { routeOptions, Success } from "../route-options";

const PORT_ITEMS = IO_PORTS.flatMap((port) => Object.values(ioPortQuantities(port)));
const KEEP = [255, "dont_change"];
/** The manual's own spelling, in its list of names. */
const MISPRINT = "communiation_out";

const PortState = Type.Partial(
  Type.Object({ currentstate: Type.Integer(), storedstate: Type.Integer(), counter: Type.Integer() }),
);
const PortChange = Type.Object({
  port: oneOf(IO_PORTS),
  currentstate: Type.Optional(oneOf([0, 1])),
  reset: Type.Optional(listOf(oneOf(["storedstate", "counter"]), 0, 2, "names")),
});
const PULSE = { length: integerRange(1, 65_535), frequency: integerRange(1, 999_999_999) };

/** A meter counts on its outputs too, so the counter is shown for inputs only. */
function portStates(reading: Reading) {
  const shown = (id: QuantityId) => {
    const value = numberOf(reading, id);
    return value && exactNumber(value);
  };
  const states = IO_PORTS.map(ioPortQuantities).map(({ input, output, stored, counter }): Static<typeof PortState> => {
    return shown(input) === undefined
      ? { currentstate: shown(output) }
      : { currentstate: shown(input), storedstate: shown(stored), counter: shown(counter) };
  });
  const count = states.findLastIndex(({ currentstate }) => currentstate !== undefined) + 1;
  return count > 0 ? { iostatus: states.slice(0, count) } : undefined;
}

/** Undefined where the bus cannot tell. */
export function ioPortFunctions(meter: LiveMeter): Promise<readonly number[] | undefined> {
  return meter.detail("ioPortFunctions", 0).then(
    ({ value }) => value,
    (error) => (hasCode(error, "unsupported") ? undefined : Promise.reject(error)),
  );
}

/** An alarm or pulse output may be set up before its port is, so this is a remark and no refusal. */
export async function remarkOnPorts(
  meter: LiveMeter,
  ports: readonly number[],
  needed: (typeof IO_PORT_FUNCTIONS)[number],
): Promise<string[]> {
  const used = ports.filter((port) => port !== NO_IO_PORT);
  const functions = used.length > 0 ? await ioPortFunctions(meter) : undefined;
  if (!functions) return [];
  for (const port of used) requireValid(port <= functions.length, `the meter has no port ${port}`);
  return used
    .filter((port) => IO_PORT_FUNCTIONS[functions[port - 1] ?? 0] !== needed)
    .map((port) => `port ${port} stays idle until it is configured as ${needed}`);
}

async function portChanges(meter: LiveMeter, wanted: readonly Static<typeof PortChange>[]): Promise<NamedChange[]> {
  const reading = await meter.read(PORT_ITEMS, 0);
  if (!portStates(reading)) throw new G13Error("unsupported", `${meter.serial}: the meter has no inputs or outputs`);
  const functions = await ioPortFunctions(meter);
  return wanted.flatMap(({ port, currentstate, reset = [] }): NamedChange[] => {
    const { input, output, stored, counter } = ioPortQuantities(port);
    const role = functions && IO_PORT_FUNCTIONS[functions[port - 1] ?? 0];
    requireValid(
      reset.length === 0 || reading.values.has(input),
      `port ${port} is not an input, so it has nothing to reset`,
    );
    const resets = reset.map(
      (name): NamedChange => ({
        field: `port ${port} ${name}`,
        change: { kind: "reset", id: name === "counter" ? counter : stored },
      }),
    );
    if (currentstate === undefined) return resets;
    requireValid(reading.values.has(output), `port ${port} is not an output, so its state cannot be set`);
    requireValid(!role || role === "communication_out", `port ${port} is ${role}; only a communication_out can be set`);
    return [
      { field: `port ${port} currentstate`, change: { kind: "number", id: output, value: wholeNumber(currentstate) } },
      ...resets,
    ];
  });
}

export const meterIoRoutes = new Elysia({ tags: ["Inputs, outputs and alarms"] })
  .use(routeOptions)
  .get("/meters/:serial/io", ({ call }) => replyFromMeter(call, "inputs or outputs", PORT_ITEMS, portStates), {
    access: "meter-view",
    response: Type.Object({ iostatus: Type.Array(PortState) }),
    detail: { summary: "The state of each port, and of each input its stored state and counter" },
  })
  .post(
    "/meters/:serial/io",
    ({ call, body }) => {
      const { iostatus } = body;
      checkDistinct(
        iostatus.map(({ port }) => port),
        "iostatus",
        "port",
      );
      for (const { port, currentstate, reset } of iostatus)
        requireValid(currentstate !== undefined || reset?.length, `port ${port} needs currentstate or reset`);
      return writeToMeter(call, (meter) => portChanges(meter, iostatus));
    },
    {
      access: "meter-configure",
      body: Type.Object({ iostatus: listOf(PortChange, 1, IO_PORTS.length, "ports") }),
      response: Success,
      detail: { summary: "Switch outputs, and reset the stored states and counters of inputs" },
    },
  )
  .get(
    "/meters/:serial/io/configuration",
    async ({ call }) => ({
      ioconfig: (await detailOf(call, "ioPortFunctions")).map((code) => IO_PORT_FUNCTIONS[code] ?? "dont_change"),
    }),
    {
      access: "meter-view",
      response: Type.Object({ ioconfig: Type.Array(Type.String()) }),
      detail: { summary: "What each port is used for" },
    },
  )
  .post(
    "/meters/:serial/io/configuration",
    ({ call, body }) =>
      writeToMeter(call, async (meter) => {
        // Ports that stay as they are get no write, so that a meter with fixed ports takes its own configuration.
        const present = await ioPortFunctions(meter);
        const changes: NamedChange[] = [];
        for (const [index, choice] of body.ioconfig.entries()) {
          const code = codeOf(IO_PORT_FUNCTIONS, choice === MISPRINT ? "communication_out" : choice);
          if (present && (KEEP.includes(choice) || code === present[index])) continue;
          changes.push({
            field: `ioconfig[${index}]`,
            change: { kind: "ioPortFunction", port: index + 1, function: code },
          });
        }
        return changes;
      }),
    {
      access: "meter-configure",
      erases: true,
      body: Type.Object({
        ioconfig: listOf(codeOrName(IO_PORT_FUNCTIONS, [...KEEP, MISPRINT]), 1, IO_PORTS.length, "functions"),
      }),
      response: Success,
      detail: { summary: "Set what each port is used for" },
    },
  )
  .get(
    "/meters/:serial/io/pulse",
    async ({ call }) => {
      const outputs = await detailOf(call, "pulseOutputs");
      return {
        pulse: outputs.map(({ length, frequency, energyType, port }) => ({
          length,
          frequency,
          energytype: ENERGY_TYPES[energyType] ?? "invalid",
          port,
        })),
      };
    },
    {
      access: "meter-view",
      response: Type.Object({
        pulse: Type.Array(
          Type.Object({
            length: Type.Integer(),
            frequency: Type.Integer(),
            energytype: Type.String(),
            port: Type.Integer(),
          }),
        ),
      }),
      detail: { summary: "The pulse outputs. Port 255 is none" },
    },
  )
  .post(
    "/meters/:serial/io/pulse",
    ({ call, body }) => {
      const outputs = body.pulse.map((output, index) => ({ ...output, id: output.id ?? index + 1 }));
      checkDistinct(
        outputs.map(({ id }) => id),
        "pulse",
        "id",
      );
      const ports = outputs.map(({ port }) => port).filter((port) => port !== NO_IO_PORT);
      checkDistinct(ports, "pulse", "port");
      return writeToMeter(call, async (meter) => {
        call.notes.push(...(await remarkOnPorts(meter, ports, "pulse_out")));
        return outputs.map(({ id, port, length, frequency, energytype }): NamedChange => {
          const output = { port, length, frequency, energyType: codeOf(ENERGY_TYPES, energytype) };
          return { field: `pulse output ${id}`, change: { kind: "pulseOutput", number: id, output } };
        });
      });
    },
    {
      access: "meter-configure",
      erases: true,
      body: Type.Object({
        pulse: listOf(
          Type.Object({
            id: Type.Optional(integerRange(1, LIMITS.pulseOutputs)),
            port: oneOf([...IO_PORTS, NO_IO_PORT]),
            ...PULSE,
            energytype: codeOrName(ENERGY_TYPES),
          }),
          1,
          LIMITS.pulseOutputs,
          "pulse outputs",
        ),
      }),
      response: Success,
      detail: { summary: "Set pulse outputs. Without an id, each is the one at its position" },
    },
  );
