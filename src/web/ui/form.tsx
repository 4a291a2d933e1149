import { type ComponentChildren, createContext } from "preact";
import { useContext, useLayoutEffect, useRef, useState } from "preact/hooks";
import { dirtyForms } from "../router";
import { phrase } from "../words";
import { ask, type Question } from "./dialog";
import { toast, toastSent } from "./toasts";

/** One value of a form. `name` is its path in the request, which is how the gateway's errors name it. */
export interface Bound<Value> {
  name: string;
  value: Value;
  onChange(value: Value): void;
}

export type Bind<Whole> = <Key extends keyof Whole>(key: Key) => Bound<Whole[Key]>;

/** Gives a function that binds each property or element of a bound object or array. */
export function bindParts<Whole>({ name, value, onChange }: Bound<Whole>): Bind<Whole> {
  return (key) => ({
    name: Array.isArray(value) ? `${name}[${String(key)}]` : [name, key].filter(Boolean).join("."),
    value: value[key],
    onChange: (part) => {
      const edited = Array.isArray(value) ? value.with(Number(key), part) : { ...value, [key]: part };
      onChange(edited as Whole);
    },
  });
}

/** The properties of `draft` that differ from `before`, so that a meter is sent no setting that was not touched. */
export function changedFields<Whole extends object>(draft: Whole, before: Whole): Partial<Whole> {
  const differs = ([key, value]: [string, unknown]) =>
    JSON.stringify(value) !== JSON.stringify(before[key as keyof Whole]);
  return Object.fromEntries(Object.entries(draft).filter(differs)) as Partial<Whole>;
}

interface Failure {
  message: string;
  field?: string;
}

/** Why the forms within would be refused. They are then shown, but cannot be changed. */
export const FormLock = createContext<string | undefined>(undefined);

export const FormState = createContext<{ wasTried: boolean; failure?: Failure }>({ wasTried: false });

/**
 * Finds the field that the gateway's refusal is about, and focuses it. A refusal names the field by its whole path, or
 * as "SERIAL: key: cause" if it comes from a meter's driver.
 */
function focusFailure(form: HTMLFormElement, { message }: Error): Failure {
  const fields = [...form.querySelectorAll<HTMLInputElement>("[name]")];
  const [, key, cause] = /^\S+: (\w+): (.*)/.exec(message) ?? [];
  const byKey = fields.find(({ name }) => name.split(".").at(-1) === key);
  const words = message.split(/[\s:,;]+/).filter(Boolean);
  const byPath = words.map((word) => fields.find(({ name }) => name === word)).find(Boolean);
  const field = byKey ?? byPath;
  field?.focus();
  return { message: byKey && cause ? cause : message, field: field?.name };
}

interface Props<Draft> {
  initial: Draft;
  /** Sends the draft. `before` is what the form held before it was edited. */
  send(draft: Draft, before: Draft): Promise<unknown>;
  /** The question that the user must agree to before this draft is sent, if any. */
  confirm?(draft: Draft): Question | undefined;
  /** The toast that is shown after the form is sent. Empty for none. */
  successMessage?: string;
  submitLabel?: string;
  /** True if the form starts something and holds no settings. It may be sent unchanged, and left without a question. */
  isCommand?: boolean;
  /** True if the form goes back to `initial` once it is sent, as one with passwords must. */
  resetsAfterSend?: boolean;
  /** Buttons beside the one that sends the form. */
  extraButtons?: ComponentChildren;
  children(bind: Bind<Draft>, draft: Draft, setDraft: (draft: Draft) => void): ComponentChildren;
}

export function Form<Draft>(props: Props<Draft>) {
  const {
    initial,
    send,
    confirm,
    successMessage = "Saved.",
    submitLabel = "Save",
    isCommand,
    resetsAfterSend,
    extraButtons,
    children,
  } = props;
  const [edits, setEdits] = useState<{ draft: Draft }>();
  const [sent, setSent] = useState<{ draft: Draft; initialJson: string }>();
  const [state, setState] = useState<{ wasTried: boolean; failure?: Failure }>({ wasTried: false });
  const [isBusy, setBusy] = useState(false);
  const [generation, setGeneration] = useState(0);
  const element = useRef<HTMLFormElement>(null);
  const lock = useContext(FormLock);
  // What was sent stands until the page has read something new.
  const before = sent?.initialJson === JSON.stringify(initial) ? sent.draft : initial;
  const draft = edits ? edits.draft : before;
  const isDirty = JSON.stringify(draft) !== JSON.stringify(before);
  const holdsEdits = isDirty && !isCommand;
  useLayoutEffect(() => {
    if (holdsEdits) dirtyForms.add(element);
    return () => dirtyForms.delete(element);
  }, [holdsEdits]);

  const startOver = () => {
    setEdits(undefined);
    setState({ wasTried: false });
    setGeneration(generation + 1);
  };
  const submit = async (form: HTMLFormElement) => {
    setState({ wasTried: true });
    const invalid = form.querySelector<HTMLElement>("[data-problem]");
    invalid?.closest("details")?.setAttribute("open", "");
    if (invalid) return invalid.focus();
    if (!isDirty && !isCommand) return toast("success", "Nothing has changed.");
    const question = confirm?.(draft);
    const mayProceed = question ? await ask(question) : true;
    if (!mayProceed) return;
    setBusy(true);
    try {
      await send(draft, before);
      dirtyForms.delete(element);
      if (resetsAfterSend) startOver();
      else {
        setSent({ draft, initialJson: JSON.stringify(initial) });
        // What was typed while it was being sent is kept.
        setEdits((latest) => (latest === edits ? undefined : latest));
      }
      if (successMessage) toastSent(successMessage);
    } catch (error) {
      setState({ wasTried: true, failure: focusFailure(form, error as Error) });
    }
    setBusy(false);
  };
  const onChange = (value: Draft) => {
    setEdits({ draft: value });
    if (state.failure) setState({ wasTried: true });
  };
  const onSubmit = (event: Event) => {
    event.preventDefault();
    if (element.current && !isBusy && !lock) void submit(element.current);
  };
  const fields = (
    <div class="fields" key={generation}>
      {children(bindParts({ name: "", value: draft, onChange }), draft, onChange)}
    </div>
  );
  return (
    <form ref={element} noValidate onSubmit={onSubmit}>
      {lock && <p class="notice information">{lock}</p>}
      <FormState.Provider value={state}>
        {lock ? (
          <fieldset disabled aria-label="Locked settings">
            {fields}
          </fieldset>
        ) : (
          fields
        )}
      </FormState.Provider>
      {state.failure && !state.failure.field && (
        <p class="notice error" role="alert">
          {phrase(state.failure.message)}
        </p>
      )}
      <div class="buttons" hidden={lock !== undefined}>
        <button type="submit" class="primary" aria-disabled={isBusy}>
          {isBusy ? "Working…" : submitLabel}
        </button>
        {holdsEdits && (
          <button type="button" class="quiet" onClick={startOver}>
            Undo changes
          </button>
        )}
        {extraButtons && <span class="more">{extraButtons}</span>}
      </div>
    </form>
  );
}
