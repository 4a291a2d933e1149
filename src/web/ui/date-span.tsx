import { DAY_MS, formatDate, utcFields } from "../../core/calendar";
import { setQuery } from "../router";
import { TextField } from "./fields";
import { Form } from "./form";

export type Span = { from: string; to: string };
export type Preset = readonly [label: string, Span];

export function daysBefore(date: string, days: number): string {
  return formatDate(utcFields(Date.parse(date) - days * DAY_MS));
}

interface Props extends Span {
  presets: readonly Preset[];
  submitLabel: string;
  reload(): void;
}

/** A form for a span of dates, which it puts into the page's query. */
export function DateSpan({ presets, submitLabel, reload, ...shown }: Props) {
  const show = async (span: Span) => {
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
