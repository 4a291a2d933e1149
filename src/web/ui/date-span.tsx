import type { Days } from "../../model/days";
import { setQuery } from "../router";
import { spanName, stepped } from "../spans";
import { TextField } from "./fields";
import { Form } from "./form";

export type Preset = readonly [label: string, Days];

interface Props extends Days {
  presets: readonly Preset[];
  submitLabel: string;
  reload(): void;
}

/** A form for a span of dates, which it puts into the page's query. */
export function DateSpan({ presets, submitLabel, reload, ...shown }: Props) {
  const show = async (span: Days) => {
    const isUnchanged = span.from === shown.from && span.to === shown.to;
    if (isUnchanged) reload();
    else setQuery(span);
  };
  const buttons = presets.map(([label, span]) => (
    <button key={label} type="button" class="quiet" onClick={() => show(span)}>
      {label}
    </button>
  ));
  return (
    <Form
      key={shown.from + shown.to}
      isCommand
      initial={shown}
      send={show}
      submitLabel={submitLabel}
      successMessage=""
      extraButtons={buttons}
    >
      {(bind, { from, to }) => (
        <>
          <TextField {...bind("from")} type="date" label="From" required />
          <TextField
            {...bind("to")}
            type="date"
            label="To"
            required
            problem={to < from ? "This is before the first date." : undefined}
          />
        </>
      )}
    </Form>
  );
}

/** Names a span, between the buttons that step to the one before and after it. */
export function SpanStepper(span: Days) {
  const step = (direction: -1 | 1, label: string, arrow: string) => (
    <button type="button" aria-label={label} onClick={() => setQuery(stepped(span, direction))}>
      {arrow}
    </button>
  );
  return (
    <div class="stepper">
      {step(-1, "Earlier", "‹")}
      <strong aria-live="polite">{spanName(span)}</strong>
      {step(1, "Later", "›")}
    </div>
  );
}
