import { useState } from "preact/hooks";
import { Card, Facts } from "../../ui/layout";
import { Empty, Loaded, useGet } from "../../ui/load";
import { Age, Amount, POLL_STALE_SECONDS } from "../../ui/values";
import { capitalize } from "../../words";
import type { MeterProps } from "./context";

/** A meter's channels. It begins with the last poll and reads only on request: many such meters run on a battery. */
export function Channels({ params }: MeterProps) {
  const [wantsFresh, setWantsFresh] = useState(false);
  const headers = { "Cache-Control": wantsFresh ? "no-cache" : `max-age=${POLL_STALE_SECONDS}` };
  const sample = useGet("GET /ext/meters/:serial/values", { params, headers });
  const aside = sample.value && (
    <>
      <Age takenAt={sample.takenAt} staleSeconds={POLL_STALE_SECONDS} />
      <button type="button" onClick={wantsFresh ? sample.reload : () => setWantsFresh(true)}>
        Read now
      </button>
    </>
  );
  return (
    <div class="records">
      <Card title="Values" aside={aside}>
        <Loaded request={sample}>
          {({ values, labels, incomplete }) => {
            const facts = Object.entries(values).map(
              ([key, { value, unit }]) => [labels[key] ?? key, <Amount key={key} text={value} unit={unit} />] as const,
            );
            return (
              <>
                {incomplete && <p class="notice warning">{capitalize(incomplete)}.</p>}
                {facts.length > 0 ? (
                  <Facts rows={facts} />
                ) : (
                  <Empty>The meter sends no value that the gateway keeps.</Empty>
                )}
              </>
            );
          }}
        </Loaded>
      </Card>
    </div>
  );
}
