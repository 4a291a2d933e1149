import { useEffect, useRef } from "preact/hooks";
import { api } from "../../../api";
import { driverOf } from "../../../drivers";
import { href } from "../../../router";
import { Action } from "../../../ui/action";
import type { Question } from "../../../ui/dialog";
import { Card } from "../../../ui/layout";
import { toast } from "../../../ui/toasts";
import { Badge } from "../../../ui/values";
import { capitalize, pluralize } from "../../../words";
import type { Port, TestResult } from "./port";
import { TestNotice } from "./test-notice";

interface Props {
  port: Port;
  /** The outcome of its latest test. */
  result?: TestResult;
  test(): Promise<void>;
  /** Called after the port has been removed, or its network replaced. */
  changed(): void;
}

function removalQuestion({ id, meters }: Port): Question {
  const withMeters = `The gateway stops reading ${pluralize(meters, "meter")}. Names and history are kept, and a scan on another port takes each meter up again.`;
  return { title: `Remove ${id}?`, text: meters > 0 ? withMeters : "No meter is on it.", confirmLabel: "Remove port" };
}

const REPLACEMENT_QUESTION: Question = {
  title: "Replace the stick's network?",
  text: "Every lamp, sensor and meter in that network loses its coordinator. The network is saved in the gateway's data folder first. This takes up to a minute.",
  confirmLabel: "Replace network",
};

function meterCount({ meters, meters_offline }: Port): string {
  if (meters === 0) return "No meters yet";
  return pluralize(meters, "meter") + (meters_offline > 0 ? `, ${meters_offline} offline` : "");
}

export function PortCard({ port, result, test, changed }: Props) {
  const { id, driver, address, origin, open, problem, deaf, foreign_network, busy, behind } = port;
  const remove = () => api("DELETE /ext/ports/:id", { params: { id } }).then(changed);
  const replaceNetwork = async () => {
    const { saved_in } = await api("POST /ext/ports/:id/replace-network", { params: { id } });
    // A warning stays on the screen, so that the path can be noted.
    toast("warning", `The network on ${id} is replaced. The earlier one is saved in ${saved_in}.`);
    changed();
  };
  const buttons = useRef<HTMLDivElement>(null);
  // A port is tested once it is added. On a phone its card is then above the screen.
  useEffect(() => {
    if (result) buttons.current?.closest("section")?.scrollIntoView({ block: "nearest" });
  }, [result]);
  return (
    <Card title={id} aside={<Badge kind={open ? "success" : "error"}>{open ? "Open" : "Down"}</Badge>}>
      <p class="muted port-address">
        {`${driverOf(driver)?.label} · ${meterCount(port)}`}
        <code class="below">{address}</code>
      </p>
      {problem && (
        <p class="notice error">
          {capitalize(problem)}.{!foreign_network && " The gateway keeps trying."}
        </p>
      )}
      {deaf && (
        <p class="notice warning">
          The port is open, but hears nothing. The gateway opens it anew from time to time. Check the wires, and the
          power of the adapter and the meters.
        </p>
      )}
      {open && result?.open && <TestNotice result={result} />}
      {open && (
        <div class="progress">
          <span>Busy</span>
          <progress value={busy} aria-label={`Share of the last minute in which ${id} was busy`} />
          <span class="muted">{Math.ceil(100 * busy)} %</span>
          {behind && (
            <small class="problem">Polling cannot keep up. Poll its meters less often, or raise its baud rate.</small>
          )}
        </div>
      )}
      {origin === "config" && <p class="muted">It is set in the config file or by a flag, and is changed there.</p>}
      <div class="buttons port-buttons" ref={buttons}>
        {open && (
          <a class={port.meters === 0 ? "button primary" : "button"} href={href("setup", "scan", id)}>
            Scan
          </a>
        )}
        {open && <Action run={test}>Test</Action>}
        {foreign_network && (
          <Action kind="danger" confirm={REPLACEMENT_QUESTION} run={replaceNetwork}>
            Replace its network
          </Action>
        )}
        {origin === "api" && (
          <>
            <a class="button" href={href("setup", "ports", id)}>
              Edit
            </a>
            <Action kind="danger" confirm={removalQuestion(port)} successMessage={`${id} is removed.`} run={remove}>
              Remove
            </Action>
          </>
        )}
      </div>
    </Card>
  );
}
