import { useState } from "preact/hooks";
import type { Reply } from "../../api";
import { gatewayTime } from "../../gateway-zone";
import { formats } from "../../numbers";
import { currentRoute, setQuery } from "../../router";
import { useStore } from "../../store";
import { Select, TextField } from "../../ui/fields";
import { Form } from "../../ui/form";
import { Card } from "../../ui/layout";
import { Empty, Loaded, useGet, useLatest, useReloadOn } from "../../ui/load";
import { Amount, Badge } from "../../ui/values";
import { formatTime } from "../../words";
import type { KnownMeter } from "../reports/known-meters";
import { decide, decisionChanges, MAX_NOTE_LENGTH } from "./decide";
import { EnterReading, registerLabel } from "./enter-reading";
import { type Reading, readingOf } from "./readings";

type Register = Reply<"GET /ext/history/readings">["registers"][number];

const SOURCE_NOTES = { polled: "", "load profile": "From the load profile", entered: "Entered by a person" };

function VoidForm({
  register: { serial, register, unit },
  time,
  close,
}: {
  register: Register;
  time: string;
  close(): void;
}) {
  const send = ({ note }: { note: string }) =>
    decide({ meter: serial, register, unit, action: "void", time, note }).then(close);
  return (
    <Form
      isCommand
      initial={{ note: "" }}
      send={send}
      submitLabel="Leave it out"
      successMessage="The reading is left out."
    >
      {(bind) => <TextField {...bind("note")} label="Why it is wrong (optional)" maxLength={MAX_NOTE_LENGTH} wide />}
    </Form>
  );
}

function ReadingEntry({ register, reading, isAdmin }: { register: Register; reading: Reading; isAdmin: boolean }) {
  const [isVoiding, setVoiding] = useState(false);
  const { time, text, unit, source, leftOut } = reading;
  // An entered reading is taken back by undoing its decision.
  const mayVoid = isAdmin && !leftOut && source !== "entered";
  const shownTime = formatTime(gatewayTime(time));
  const buttonText = isVoiding ? "Cancel" : "Leave out";
  return (
    <li>
      <span>
        {formats.timeOfDay(gatewayTime(time))}
        <small class="below">{SOURCE_NOTES[source]}</small>
      </span>
      <Amount text={text} unit={unit} />
      <span class="end">
        {leftOut && <Badge kind="warning">Left out</Badge>}
        {mayVoid && (
          <button
            type="button"
            class="quiet"
            aria-label={`${buttonText} ${shownTime}`}
            onClick={() => setVoiding(!isVoiding)}
          >
            {buttonText}
          </button>
        )}
      </span>
      {isVoiding && <VoidForm register={register} time={time} close={() => setVoiding(false)} />}
    </li>
  );
}

function ReadingList({ register, isAdmin }: { register: Register | undefined; isAdmin: boolean }) {
  if (!register) return <Empty>Nothing is stored of this meter.</Empty>;
  if (register.readings.length === 0) return <Empty>This register has no reading on that day.</Empty>;
  const readings = register.readings.map((tuple) => readingOf(tuple, register.unit));
  return (
    <ul class="entries readings">
      {readings.map((reading) => (
        <ReadingEntry key={reading.time + reading.source} register={register} reading={reading} isAdmin={isAdmin} />
      ))}
    </ul>
  );
}

/** One day's readings of a meter. An admin can leave out any of them, or enter another. */
export function DayReadings({ meter, today, isAdmin }: { meter: KnownMeter; today: string; isAdmin: boolean }) {
  const { query } = useStore(currentRoute);
  const day = query.get("day") ?? today;
  const [chosen, setChosen] = useState(0);
  const stored = useGet("GET /ext/history/readings", {
    query: { meter: [meter.serial], from: day, to: day, all: true },
  });
  useReloadOn(decisionChanges, stored);
  // The registers are the same on every day. Keeping them keeps what is typed while another day loads.
  const registers = useLatest(stored.value?.registers);
  return (
    <div class="cards top">
      {isAdmin && registers && <EnterReading meter={meter} stored={registers} />}
      <Card title="Readings of a day">
        <div class="fields">
          <TextField
            name="day"
            type="date"
            label="Day"
            value={day}
            onChange={(typed) => typed && setQuery({ day: typed })}
          />
          {registers && registers.length > 0 && (
            <Select
              name="shown"
              label="Show"
              value={chosen}
              onChange={setChosen}
              choices={registers.map((each, index) => [index, registerLabel(each)])}
            />
          )}
        </div>
        <Loaded request={stored}>
          {(reply) => <ReadingList key={chosen} register={reply.registers[chosen]} isAdmin={isAdmin} />}
        </Loaded>
      </Card>
    </div>
  );
}
