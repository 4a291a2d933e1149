import type { Reading } from "../../live";

type Values = NonNullable<Reading["values"]>;

const LINES = [1, 2, 3] as const;
const KINDS = [
  { name: "VOLTAGE", letter: "U", longest: 100 },
  { name: "CURRENT", letter: "I", longest: 64 },
] as const;

/** Each kind is drawn to the scale of its own longest. The angle of nothing is noise, and is left out. */
function phasorsIn(values: Values) {
  return KINDS.flatMap(({ name, letter, longest }) => {
    const size = (line: (typeof LINES)[number]) => Math.abs(Number(values[`${name}_L${line}`] ?? 0));
    return LINES.flatMap((line) => {
      const degrees = values[`PHASE_ANGLE_${name}_L${line}`];
      const length = (longest * size(line)) / Math.max(...LINES.map(size));
      return degrees !== undefined && size(line) > 0
        ? { label: `${letter}${line}`, kind: name.toLowerCase(), line, degrees, length }
        : [];
    });
  });
}

export function hasPhasors(values: Values): boolean {
  return phasorsIn(values).length > 0;
}

export function Phasors({ values }: { values: Values }) {
  const phasors = phasorsIn(values);
  const arrow = ({ label, kind, line, degrees, length }: (typeof phasors)[number]) => {
    // A current's label stands beside its tip, clear of the voltage that it lies along.
    const [distance, turn] =
      kind === "voltage"
        ? [length + 13, 0]
        : [Math.max(length, 30) + 6, Number(degrees) >= Number(values[`PHASE_ANGLE_VOLTAGE_L${line}`]) ? 12 : -12];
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
        aria-label={phasors.map(({ label, degrees }) => `${label} at ${degrees}°`).join(", ")}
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
