import { Card, Table } from "../../ui/layout";
import { Empty, Loaded, useGet } from "../../ui/load";
import { Age, Amount } from "../../ui/values";
import { sentence } from "../../words";
import type { MeterProps } from "./context";

const REFRESH_MS = 15_000;
const [HEIGHT, STEP, LEFT] = [70, 26, 34];

/** `shares` begins at the second harmonic. All lines of a card share one scale. */
function Bars({ shares, top, label }: { shares: readonly string[]; top: number; label: string }) {
  const width = LEFT + STEP * shares.length;
  return (
    <svg class="bars" viewBox={`0 -10 ${width} ${HEIGHT + 28}`} role="img" aria-label={label}>
      <path class="axes" d={`M${LEFT} 0H${width}M${LEFT} ${HEIGHT}H${width}`} />
      <text x={LEFT / 2 - 2} y={4}>{`${top} %`}</text>
      {shares.map((share, index) => {
        const [x, height] = [LEFT + STEP * (index + 0.5), (HEIGHT * Number(share)) / top];
        return (
          <g key={index}>
            <rect x={x - 8} y={HEIGHT - height} width={16} height={height} rx={2}>
              <title>{`Harmonic ${index + 2}: ${share} %`}</title>
            </rect>
            <text x={x} y={HEIGHT + 14}>
              {index + 2}
            </text>
          </g>
        );
      })}
    </svg>
  );
}

function Spectrum({ kind, params }: { kind: "voltage" | "current" } & Pick<MeterProps, "params">) {
  const spectrum = useGet(`GET /meters/:serial/harmonics/${kind}`, { params }, () => REFRESH_MS);
  const title = `${sentence(kind)} harmonics`;
  const content = (reply: NonNullable<typeof spectrum.value>) => {
    const lines = Object.entries(reply).flatMap(([key, line]) => {
      const name = key === "neutral" ? "Neutral" : key.toUpperCase().replace("-", "–");
      return line ? { name, thd: line.thd, shares: line.harmonics.slice(1) } : [];
    });
    if (lines.length === 0) return <Empty>The meter has no valid harmonics just now.</Empty>;
    const top = Math.max(1, Math.ceil(Math.max(...lines.flatMap(({ shares }) => shares.map(Number)))));
    const rows = lines[0]?.shares.map((_, index) => [
      index + 2,
      ...lines.map(({ name, shares }) => <Amount key={name} text={shares[index]} unit="%" />),
    ]);
    return (
      <>
        {lines.map(({ name, thd, shares }) => (
          <figure key={name}>
            <figcaption>
              <strong>{name}</strong> THD <Amount text={thd} unit="%" />
            </figcaption>
            <Bars shares={shares} top={top} label={`${title} of ${name}`} />
          </figure>
        ))}
        <details>
          <summary>As a table</summary>
          <Table label={title} head={["Order", ...lines.map(({ name }) => name)]} rows={rows ?? []} numbersFrom={1} />
        </details>
      </>
    );
  };
  return (
    <Card title={title} aside={spectrum.value && <Age takenAt={spectrum.takenAt} />}>
      <Loaded of={spectrum}>{content}</Loaded>
    </Card>
  );
}

export function Harmonics({ params }: MeterProps) {
  return (
    <div class="cards">
      <Spectrum kind="voltage" params={params} />
      <Spectrum kind="current" params={params} />
    </div>
  );
}
