import { gatewayTime } from "../../gateway-zone";
import { TextField } from "../../ui/fields";
import { Form } from "../../ui/form";
import { Card } from "../../ui/layout";
import { Options } from "../../ui/options";
import { Amount, Badge, Time } from "../../ui/values";
import { WhenSeen } from "../../ui/when-seen";
import { sentence } from "../../words";
import { decide, MAX_NOTE_LENGTH } from "./decide";
import { DoubtChart } from "./doubt-chart";
import { type Doubt, readingOf } from "./readings";
import { DOUBT_TITLES, type Verdict, verdictsOn } from "./verdicts";

function Neighbours({ doubt: { before, reading, after, count, unit } }: { doubt: Doubt }) {
  const entry = (term: string, tuple: Doubt["reading"]) => {
    const shown = tuple && readingOf(tuple, unit);
    return (
      shown && (
        <div>
          <dt>{term}</dt>
          <dd>
            <Amount text={shown.text} unit={shown.unit} />
            <small class="below">
              <Time text={gatewayTime(shown.time)} />
            </small>
          </dd>
        </div>
      )
    );
  };
  return (
    <dl class="neighbours">
      {entry("Before", before)}
      {entry(count > 1 ? `First of ${count}` : "This reading", reading)}
      {entry("After", after)}
    </dl>
  );
}

function VerdictForm({ doubt }: { doubt: Doubt }) {
  const { serial, register, unit, first, last } = doubt;
  const initial: { action?: Verdict; note: string } = { action: undefined, note: "" };
  const send = async ({ action, note }: typeof initial) => {
    if (!action) return;
    await decide({
      meter: serial,
      register,
      unit,
      action,
      note,
      time: first,
      last: action === "restart" ? undefined : last,
    });
  };
  return (
    <Form
      isCommand
      resetsAfterSend
      initial={initial}
      send={send}
      submitLabel="Decide"
      successMessage="Decided. You can undo it under Decisions."
    >
      {(bind) => (
        <>
          <Options {...bind("action")} label="What happened?" options={verdictsOn(doubt)} />
          <TextField {...bind("note")} label="Note (optional)" maxLength={MAX_NOTE_LENGTH} wide />
        </>
      )}
    </Form>
  );
}

export function DoubtCard({ doubt, isAdmin }: { doubt: Doubt; isAdmin: boolean }) {
  const { alias, serial, name, kind, open, reason } = doubt;
  const aside = (
    <span class="buttons">
      {!open && <span class="muted">{doubt.settled ? "Decided" : "Needs no decision"}</span>}
      <Badge kind={open ? "warning" : "information"}>{DOUBT_TITLES[kind]}</Badge>
    </span>
  );
  return (
    <Card title={`${alias || serial}: ${name}`} aside={aside}>
      <p>{sentence(reason)}</p>
      <div class="doubt">
        <div>
          <Neighbours doubt={doubt} />
          <WhenSeen class="around">
            <DoubtChart doubt={doubt} />
          </WhenSeen>
        </div>
        {isAdmin && !doubt.settled && <VerdictForm doubt={doubt} />}
      </div>
    </Card>
  );
}
