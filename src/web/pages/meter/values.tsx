import { type Quantity, type QuantityId, quantitiesInResource } from "../../../model/catalogue/quantities";
import { type Reading, useLive } from "../../live";
import { Card, Facts } from "../../ui/layout";
import { Waiting } from "../../ui/load";
import { Table } from "../../ui/table";
import { Age, RoughValue, Value } from "../../ui/values";
import { capitalize, quantityName } from "../../words";
import type { MeterProps } from "./context";
import { hasPhasors, Phasors } from "./phasors";

const ENERGY_UNITS = { active: "kWh", reactive: "kvarh", apparent: "kVAh" };
const OTHERS = ["energy/resettable", "energy/co2", "energy/currency"].flatMap(quantitiesInResource);
const ALL = [
  ...["power", "instrument", ...Object.keys(ENERGY_UNITS).map((type) => `energy/${type}`)].flatMap(
    quantitiesInResource,
  ),
  ...OTHERS,
];
const IDS: QuantityId[] = [...ALL.map(({ id }) => id), "TARIFF_ACTIVE"];
const HEADLINES = [
  ["Power", "ACTIVE_POWER_TOTAL"],
  ["Energy imported", "ACTIVE_ENERGY_IMPORT_TOTAL"],
  ["Energy exported", "ACTIVE_ENERGY_EXPORT_TOTAL"],
  ["Frequency", "FREQUENCY"],
] as const;

const PHASES = { total: "Total", l1: "L1", l2: "L2", l3: "L3" };
const TARIFFS = { t1: "Tariff 1", t2: "Tariff 2", t3: "Tariff 3", t4: "Tariff 4" };
const DIRECTIONS = {
  importenergy: "Import",
  exportenergy: "Export",
  netenergy: "Net",
  absoluteenergy: "Import plus export",
};
const POWERS = { active: "Active", reactive: "Reactive", apparent: "Apparent" };
const LINES = { ...PHASES, neutral: "Neutral", "l1-l2": "L1–L2", "l2-l3": "L2–L3", "l1-l3": "L1–L3" };
const INSTRUMENTS = { voltage: "Voltage", current: "Current", powerfactor: "Power factor" };
const ANGLES = {
  phaseanglevoltage: "Voltage",
  phaseanglecurrent: "Current",
  phaseanglepower: "Power",
  currentquadrant: "Quadrant",
};

interface GridProps {
  title: string;
  quantities: readonly Quantity[];
  rows: Record<string, string>;
  columns: Record<string, string>;
  reading: Reading;
  /** The unit of all its values. A phone has room for it only beside the title. */
  unit?: string;
}

/** Lays quantities out by their place in the catalogue. Rows and columns that the meter lacks are left out. */
function Grid({ title, quantities, rows, columns, reading, unit }: GridProps) {
  const quantityInCell = (row: string, column: string) =>
    quantities.find(
      ({ id, place }) =>
        reading.values?.[id] && [row, column].every((name) => name === place?.group || name === place?.key),
    );
  const usedRows = Object.entries(rows).filter(([row]) =>
    Object.keys(columns).some((column) => quantityInCell(row, column)),
  );
  const usedColumns = Object.entries(columns).filter(([column]) =>
    usedRows.some(([row]) => quantityInCell(row, column)),
  );
  if (usedRows.length === 0) return null;
  const cell = (found?: Quantity) => found && <Value id={found.id} reading={reading} />;
  const cells = usedRows.map(([row, label]) => [
    label,
    ...usedColumns.map(([column]) => cell(quantityInCell(row, column))),
  ]);
  return (
    <Card title={title} aside={unit && <span class="shared-unit">{unit}</span>}>
      <Table
        label={title}
        headings={["", ...usedColumns.map(([, label]) => label)]}
        rows={cells}
        firstNumberColumn={1}
      />
    </Card>
  );
}

export function Values({ meter }: MeterProps) {
  const reading = useLive([meter.serial], IDS)(meter);
  const problem = reading?.error && <p class="notice warning">{capitalize(reading.error)}</p>;
  if (!reading?.values) return problem || <Waiting>Reading the meter…</Waiting>;
  const { values } = reading;
  const others = OTHERS.filter(({ id }) => values[id]);
  return (
    <>
      {problem}
      <div class="card headlines">
        <Facts
          rows={HEADLINES.map(([label, id]) => [
            label,
            values[id] &&
              (id === "ACTIVE_POWER_TOTAL" ? (
                <RoughValue key={id} id={id} reading={reading} />
              ) : (
                <Value key={id} id={id} reading={reading} />
              )),
          ])}
        />
        <p class="muted">
          {values.TARIFF_ACTIVE && `Tariff ${values.TARIFF_ACTIVE} · `}
          Read <Age takenAt={reading.takenAt} />
        </p>
      </div>
      <div class="cards flow">
        <Grid
          title="Power"
          quantities={quantitiesInResource("power")}
          rows={PHASES}
          columns={POWERS}
          reading={reading}
        />
        <Grid
          title="Instrument values"
          quantities={quantitiesInResource("instrument")}
          rows={LINES}
          columns={INSTRUMENTS}
          reading={reading}
        />
        {hasPhasors(values) && (
          <Card title="Phasor diagram">
            <Phasors values={values} />
          </Card>
        )}
        <Grid
          title="Phase angles"
          quantities={quantitiesInResource("instrument")}
          rows={PHASES}
          columns={ANGLES}
          reading={reading}
        />
        {Object.entries(ENERGY_UNITS).map(([type, unit]) => (
          <Grid
            key={type}
            title={`${capitalize(type)} energy`}
            quantities={quantitiesInResource(`energy/${type}`)}
            rows={{ ...PHASES, ...TARIFFS }}
            columns={DIRECTIONS}
            unit={unit}
            reading={reading}
          />
        ))}
        {others.length > 0 && (
          <Card title="Other registers">
            <Facts rows={others.map(({ id }) => [quantityName(id), <Value key={id} id={id} reading={reading} />])} />
          </Card>
        )}
      </div>
    </>
  );
}
