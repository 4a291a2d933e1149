import type { Reading } from "../../live";
import { localNumber } from "../../numbers";

type Values = NonNullable<Reading["values"]>;

const LINES = [1, 2, 3] as const;
const KINDS = [
  { name: "VOLTAGE", letter: "U", longest: 100 },
  { name: "CURRENT", letter: "I", longest: 64 },
] as const;

interface Phasor {
  label: string;
  kind: string;
  line: (typeof LINES)[number];
  degrees: string;
  length: number;
}

/** The phasors to draw, each kind to the scale of its own longest. One of size zero is left out: its angle is noise. */
function phasorsIn(values: Values): Phasor[] {
  const phasors: Phasor[] = [];
  for (const { name, letter, longest } of KINDS) {
    const size = (line: Phasor["line"]) => Math.abs(Number(values[`${name}_L${line}`] ?? 0));
    const maxSize = Math.max(...LINES.map(size));
    for (const line of LINES.filter((each) => size(each) > 0)) {
      const degrees = values[`PHASE_ANGLE_${name}_L${line}`];
      if (degrees === undefined) continue;
      const length = (longest * size(line)) / maxSize;
      phasors.push({ label: `${letter}${line}`, kind: name.toLowerCase(), line, degrees, length });
    }
  }
  return phasors;
}

/** Where a phasor's label stands. A current's is beside its tip, clear of the voltage that it lies along. */
function labelPosition({ kind, line, degrees, length }: Phasor, values: Values) {
  if (kind === "voltage") return { distance: length + 13, turn: 0 };
  const lagsVoltage = Number(degrees) >= Number(values[`PHASE_ANGLE_VOLTAGE_L${line}`]);
  return { distance: Math.max(length, 30) + 6, turn: lagsVoltage ? 12 : -12 };
}

export function hasPhasors(values: Values): boolean {
  return phasorsIn(values).length > 0;
}

export function Phasors({ values }: { values: Values }) {
  const phasors = phasorsIn(values);
  const arrow = (phasor: Phasor) => {
    const { label, kind, line, degrees, length } = phasor;
    const { distance, turn } = labelPosition(phasor, values);
    const radians = ((Number(degrees) + turn) * Math.PI) / 180;
    return (
      <g key={label} class={`phase-${line} ${kind}`}>
        <g transform={`rotate(${degrees})`}>
          <line y2={-Math.max(0, length - 8)} />
          <path d={`M0 ${-length}l4 9h-8z`} />
        </g>
        <text x={distance * Math.sin(radians)} y={4 - distance * Math.cos(radians)}>
          {label}
        </text>
      </g>
    );
  };
  return (
    <figure class="phasors">
      <svg
        viewBox="-125 -125 250 250"
        role="img"
        aria-label={phasors.map(({ label, degrees }) => `${label} at ${localNumber(degrees)}°`).join(", ")}
      >
        <circle r="100" />
        <circle r="50" />
        <path class="axes" d="M-100 0H100M0 -100V100" />
        {phasors.map(arrow)}
      </svg>
      <figcaption>Voltages solid, currents dashed. The meter's angles run clockwise from the top.</figcaption>
    </figure>
  );
}
