import { useEffect, useState } from "preact/hooks";
import { Card } from "../../ui/layout";
import { Loaded, useGet } from "../../ui/load";
import { Age, POLL_STALE_SECONDS } from "../../ui/values";
import type { MeterProps } from "./context";
import { SampleFacts, Warnings } from "./sample-view";

const SENDER_REFRESH_MS = 3000;

/** A meter's channels. It begins with the last poll and reads only on request: many such meters run on a battery. */
export function Channels({ params, meter }: MeterProps) {
  const [wantsFresh, setWantsFresh] = useState(false);
  const headers = { "Cache-Control": wantsFresh ? "no-cache" : `max-age=${POLL_STALE_SECONDS}` };
  const sample = useGet(
    "GET /ext/meters/:serial/values",
    { params, headers },
    () => meter.only_sends && SENDER_REFRESH_MS,
  );
  // Its first telegram, or one after a silence, ends a failure.
  useEffect(() => {
    if (!meter.only_sends || !sample.error) return;
    const timer = setTimeout(sample.reload, SENDER_REFRESH_MS);
    return () => clearTimeout(timer);
  }, [sample.error]);
  const aside = sample.value && (
    <>
      <Age takenAt={sample.takenAt} staleSeconds={POLL_STALE_SECONDS} />
      {!meter.only_sends && (
        <button type="button" onClick={wantsFresh ? sample.reload : () => setWantsFresh(true)}>
          Read now
        </button>
      )}
    </>
  );
  return (
    <div class="records">
      <Card title="Values" aside={aside}>
        <Loaded request={sample}>
          {({ incomplete, ...rest }) => (
            <>
              <Warnings texts={[incomplete]} />
              <SampleFacts {...rest} />
            </>
          )}
        </Loaded>
      </Card>
    </div>
  );
}
