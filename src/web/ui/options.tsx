import { useContext, useId } from "preact/hooks";
import { type Bound, FormState } from "./form";

export interface Option<Value> {
  value: Value;
  label: string;
  /** What follows from choosing it. */
  hint: string;
}

interface Props<Value> extends Bound<Value | undefined> {
  label: string;
  options: readonly Option<Value>[];
}

/** Radio buttons. Their form cannot be sent until one is chosen. */
export function Options<Value>({ label, options, value, onChange }: Props<Value>) {
  const id = useId();
  const { wasTried } = useContext(FormState);
  const problem = options.some((option) => option.value === value) ? undefined : "Choose one of these.";
  return (
    <fieldset class="options">
      <legend>{label}</legend>
      {options.map((option) => (
        <label key={option.label} class="check">
          <input
            type="radio"
            name={id}
            checked={option.value === value}
            data-problem={problem}
            onChange={() => onChange(option.value)}
          />
          <span>
            {option.label} <small class="below">{option.hint}</small>
          </span>
        </label>
      ))}
      {wasTried && problem && (
        <small class="problem" role="alert">
          {problem}
        </small>
      )}
    </fieldset>
  );
}
