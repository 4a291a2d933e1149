import { useEffect, useState } from "preact/hooks";
import { followEvents, type Reply } from "../../api";
import { portName } from "../../drivers";
import { meters } from "../../live";
import { localNumber } from "../../numbers";
import { href } from "../../router";
import { useStore } from "../../store";
import { Card } from "../../ui/layout";
import { Empty, Loaded, useGet } from "../../ui/load";
import { Table } from "../../ui/table";
import { Tabs } from "../../ui/tabs";
import { Badge } from "../../ui/values";

type Exchange = Reply<"GET /ext/analyser/frames">["exchange"];
type NameOf = (serial: string) => string;

const MAX_SHOWN = 100;
const REDRAW_MS = 300;
const RECONNECT_MS = 2000;

const strangerOf = (isUnasked?: boolean) => (isUnasked ? "Not registered" : "Scan");

/** The latest exchanges on a port, newest first. */
function useExchanges(bus: string, isPaused: boolean): Exchange[] {
  const [shown, setShown] = useState<Exchange[]>([]);
  useEffect(() => {
    if (isPaused) return;
    const leaving = new AbortController();
    let arrived: Exchange[] = [];
    const redraw = setInterval(() => {
      const fresh = arrived;
      arrived = [];
      if (fresh.length > 0) setShown((earlier) => [...fresh, ...earlier].slice(0, MAX_SHOWN));
    }, REDRAW_MS);
    const onEvent = (name: string, data: string) => {
      if (name === "exchange") arrived = [JSON.parse(data), ...arrived.slice(0, MAX_SHOWN)];
    };
    const listen = async () => {
      await followEvents(`/ext/analyser/frames?bus=${bus}`, leaving.signal, onEvent).catch(() => {});
      if (!leaving.signal.aborted) setTimeout(listen, RECONNECT_MS);
    };
    void listen();
    return () => {
      clearInterval(redraw);
      leaving.abort();
    };
  }, [bus, isPaused]);
  return shown;
}

function Frames({ bus, nameOf }: { bus: string; nameOf: NameOf }) {
  const [isPaused, setPaused] = useState(false);
  const rows = useExchanges(bus, isPaused).map(({ time, serial, outcome, latency_ms = 0, frames, unasked }) => [
    <>
      {time.slice(11)}
      <small class="below">{serial ? nameOf(serial) : strangerOf(unasked)}</small>
    </>,
    frames.map(({ direction, text, hex }, index) => (
      <details key={index}>
        <summary>{`${direction === "sent" ? "Sent" : "Got"}: ${text}`}</summary>
        <code class="below">{hex || "The library does not show its bytes."}</code>
      </details>
    )),
    outcome === "answer" ? (
      !unasked && `${latency_ms}\u00a0ms`
    ) : (
      <Badge kind="error">{outcome === "silent" ? "No answer" : "Garbled"}</Badge>
    ),
  ]);
  const pause = (
    <button type="button" onClick={() => setPaused(!isPaused)}>
      {isPaused ? "Resume" : "Pause"}
    </button>
  );
  return (
    <Card title="Live frames" aside={pause}>
      <div class="trail">
        {rows.length > 0 ? (
          <Table label="Frames" headings={["Time", "Frames", "Answer"]} rows={rows} firstNumberColumn={2} />
        ) : (
          <Empty>Frames appear here as meters are polled, read, scanned or heard. Passwords are masked.</Empty>
        )}
      </div>
    </Card>
  );
}

export function Analyser({ chosen }: { chosen?: string }) {
  const figures = useGet("GET /ext/analyser", {}, () => 2000);
  const aliases = new Map(useStore(meters)?.map(({ serial, alias }) => [serial, alias]));
  const nameOf: NameOf = (serial) => aliases.get(serial) || serial;
  const content = ({ buses, meters: links }: Reply<"GET /ext/analyser">) => {
    const current = chosen === undefined ? buses[0] : buses.find(({ bus }) => bus === chosen);
    if (!current) return <Empty>The gateway has no such port.</Empty>;
    const linkTo = (bus: string) => href("tools", "analyser", bus);
    const rows = links
      .filter(({ bus }) => bus === current.bus)
      .map(({ serial, requests, success_rate, latency_ms, hints }) => [
        <>
          <a href={href("meters", serial)}>{nameOf(serial)}</a>
          {hints.map((hint) => (
            <small key={hint} class="below stale">
              {hint}
            </small>
          ))}
        </>,
        localNumber(String(requests)),
        success_rate === undefined ? "–" : `${Math.round(100 * success_rate)}\u00a0%`,
        latency_ms === undefined ? "–" : `${latency_ms}\u00a0ms`,
      ]);
    return (
      <>
        <Tabs
          pills
          label="Ports"
          current={linkTo(current.bus)}
          tabs={buses.map(({ bus }) => ({ href: linkTo(bus), label: portName(bus) }))}
        />
        {!current.open && <p class="notice error">This port is not open. Check that its adapter is plugged in.</p>}
        {current.scan_hints.map((hint) => (
          <p key={hint} class="notice warning">
            Seen in a scan. {hint}
          </p>
        ))}
        <Card title="Meters" aside={<span class="muted">Rates are of the last 100 requests</span>}>
          {rows.length > 0 ? (
            <Table
              label="Meters"
              headings={["Meter", "Requests", "Answered", "Latency"]}
              rows={rows}
              firstNumberColumn={1}
            />
          ) : (
            <Empty>No meter is registered on this port.</Empty>
          )}
        </Card>
        <Frames key={current.bus} bus={current.bus} nameOf={nameOf} />
      </>
    );
  };
  return <Loaded request={figures}>{content}</Loaded>;
}
