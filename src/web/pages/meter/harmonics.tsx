import { localNumber } from "../../numbers";
import { Card } from "../../ui/layout";
import { Empty, Loaded, useGet } from "../../ui/load";
import { Table } from "../../ui/table";
import { Age, Amount } from "../../ui/values";
import { capitalize } from "../../words";
import type { MeterProps } from "./context";

const REFRESH_MS = 15_000;
const HEIGHT = 70;
const BAR_SPACING = 26;
const LEFT_MARGIN = 34;

/** A bar chart of one line's harmonics in per cent, from the second on. `top` is the end of the scale. */
function Bars({ shares, top, label }: { shares: readonly string[]; top: number; label: string }) {
  const width = LEFT_MARGIN + BAR_SPACING * shares.length;
  return (
    <svg class="bars" viewBox={`0 -10 ${width} ${HEIGHT + 28}`} role="img" aria-label={label}>
      <path class="axes" d={`M${LEFT_MARGIN} 0H${width}M${LEFT_MARGIN} ${HEIGHT}H${width}`} />
      <text x={LEFT_MARGIN / 2 - 2} y={4}>{`${top} %`}</text>
      {shares.map((share, index) => {
        const x = LEFT_MARGIN + BAR_SPACING * (index + 0.5);
        const height = (HEIGHT * Number(share)) / top;
        return (
          <g key={index}>
            <rect x={x - 8} y={HEIGHT - height} width={16} height={height} rx={2}>
              <title>{`Harmonic ${index + 2}: ${localNumber(share)} %`}</title>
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
  const title = `${capitalize(kind)} harmonics`;
  const content = (reply: NonNullable<typeof spectrum.value>) => {
    const lines: { name: string; thd: string | undefined; shares: string[] }[] = [];
    for (const [key, line] of Object.entries(reply)) {
      const name = key === "neutral" ? "Neutral" : key.toUpperCase().replace("-", "–");
      if (line) lines.push({ name, thd: line.thd, shares: line.harmonics.slice(1) });
    }
    if (lines.length === 0) return <Empty>The meter has no valid harmonics just now.</Empty>;
    const highest = Math.max(...lines.flatMap(({ shares }) => shares.map(Number)));
    const top = Math.max(1, Math.ceil(highest));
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
          <Table
            label={title}
            headings={["Order", ...lines.map(({ name }) => name)]}
            rows={rows ?? []}
            firstNumberColumn={1}
          />
        </details>
      </>
    );
  };
  return (
    <Card title={title} aside={spectrum.value && <Age takenAt={spectrum.takenAt} />}>
      <Loaded request={spectrum}>{content}</Loaded>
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
