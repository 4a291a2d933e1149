import { api } from "../../api";
import { driverOf } from "../../drivers";
import { Action } from "../../ui/action";
import type { Port } from "./ports/port";

/** Slower meters than this are rare, and each empty address costs the whole wait. */
const LONG_WAIT_MS = 2500;

/** What a scan asked of one port. */
export type ScanPart = Record<string, unknown>;

/** Offers to scan a port again in the ways that most often find its meters. */
export function NothingFound({
  port,
  part,
  started,
}: {
  port: Port;
  part: ScanPart;
  started(parts: Record<string, ScanPart>): void;
}) {
  const driver = driverOf(port.driver);
  const isWired = driver?.scan.modes.some((mode) => mode === "range" || mode === "primary");
  if (!driver || !isWired) return null;
  const takes = (key: string) => driver.scan.settings.includes(key);
  const field = driver.port_settings.find(({ key }) => key === "baudrate");
  const tried = part.baudrate ?? port.settings.baudrate ?? field?.default;
  const rates = takes("baudrate") ? (field?.choices?.filter((rate) => rate !== tried) ?? []) : [];
  const again = (changes: ScanPart) => async () => {
    const changed = { ...part, ...changes };
    await api("POST /meters/scanned", { body: { [driver.bus]: changed } });
    started({ [port.id]: changed });
  };
  return (
    <div class="notice information">
      <span>
        {`No meter answered${tried ? ` at ${tried} baud` : ""}. `}
        Check the power, the wires and the addresses{rates.length > 0 ? ", or try another speed." : "."}
      </span>
      <div class="buttons">
        {rates.map((baudrate) => (
          <Action key={baudrate} run={again({ baudrate })}>{`${baudrate} baud`}</Action>
        ))}
        {takes("response_timeout") && !part.response_timeout && (
          <Action run={again({ response_timeout: LONG_WAIT_MS })}>Wait longer</Action>
        )}
      </div>
    </div>
  );
}
