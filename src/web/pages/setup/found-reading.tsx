import { useGet } from "../../ui/load";
import { capitalize } from "../../words";
import { hasRate, MainRate, MainReading } from "../meters/main-values";

/** What a found meter is and shows, to match it with the display in front of one. */
export function FoundReading({ serial, medium }: { serial: string; medium: string }) {
  const { value, error, reload } = useGet("GET /ext/scanned/:serial/values", { params: { serial } });
  if (!value && !error) return <span class="muted">Reading…</span>;
  return (
    <>
      {value?.model && <span>{value.model}</span>}
      {value && (
        <span>
          <MainReading values={value.values} medium={medium} />
        </span>
      )}
      {value && hasRate(value.values) && <MainRate values={value.values} />}
      {error && <span class="muted">{capitalize(error.message)}</span>}
      <button type="button" class="quiet" aria-label={`Read ${serial} again`} onClick={reload}>
        ↻
      </button>
    </>
  );
}
