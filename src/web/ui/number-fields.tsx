import { useState } from "preact/hooks";
import { parseRatio } from "../../model/ratios";
import { numberFieldText, parseTypedNumber, problemOfExact, problemOfFactor, type Range } from "../typed-numbers";
import { Field, type Labelled, TextField } from "./fields";
import type { Bound } from "./form";

/** An exact amount, which stays text as it is typed. `fieldText` fills it, and `typedExact` reads it for the API. */
export function ExactField(props: Labelled & Bound<string> & { required?: boolean; placeholder?: string }) {
  return <TextField {...props} problem={problemOfExact(props.value)} />;
}

/** A number or a transformer's ratio, which `typedFactor` reads for the API. */
export function FactorField(props: Bound<string> & { hint: string }) {
  return <TextField {...props} label="Factor" wide required problem={problemOfFactor(props.value)} />;
}

interface NumberOptions {
  optional?: boolean;
  /** For the first number of a ratio: takes both, when they are typed as "400/5". */
  onRatio?(primary: number, secondary: number): void;
}

/** A field for a number. Its value is NaN while the text is invalid, and undefined if it is `optional` and empty. */
export function NumberField<Value extends number | undefined>(props: Labelled & Range & Bound<Value> & NumberOptions) {
  const { value, onChange, optional, onRatio, min, decimal } = props;
  // The text as it was typed, for as long as the value is the one that it gave.
  const [typed, setTyped] = useState<{ text: string; value: unknown }>();
  const valueText = value !== undefined && Number.isFinite(value) ? numberFieldText(value) : "";
  const text = typed && Object.is(typed.value, value) ? typed.text : valueText;
  const read = (entry: string) => {
    const ratio = onRatio && parseRatio(entry);
    if (entry.trim() !== "") return parseTypedNumber(ratio ? String(ratio.primary) : entry, props);
    return optional ? undefined : "Fill this in.";
  };
  const onTyped = (entry: string) => {
    const result = read(entry);
    const number = typeof result === "string" ? Number.NaN : result;
    setTyped({ text: entry, value: number });
    const ratio = onRatio && parseRatio(entry);
    if (ratio) onRatio(number as number, ratio.secondary);
    else onChange(number as Value);
  };
  const result = read(text);
  const numberPad = decimal ? "decimal" : "numeric";
  // A phone's number pads have no minus sign and no slash.
  const inputMode = min < 0 || onRatio ? "text" : numberPad;
  return (
    <Field {...props} problem={typeof result === "string" ? result : undefined}>
      {(control) => (
        <input
          {...control}
          inputMode={inputMode}
          autocomplete="off"
          value={text}
          onInput={(event) => onTyped(event.currentTarget.value)}
        />
      )}
    </Field>
  );
}
