import { type ComponentChildren, createContext } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { unsent } from "../router";
import { sentence } from "../words";
import { ask, type Question } from "./dialog";
import { confirmSent, toast } from "./toasts";

/** One value of a form. `name` is its path in the request, which is how the gateway's errors name it. */
export interface Bound<Value> {
  name: string;
  value: Value;
  onChange(value: Value): void;
}

export type Bind<Whole> = <Key extends keyof Whole>(key: Key) => Bound<Whole[Key]>;

export function partsOf<Whole>({ name, value, onChange }: Bound<Whole>): Bind<Whole> {
  return (key) => ({
    name: Array.isArray(value) ? `${name}[${String(key)}]` : [name, key].filter(Boolean).join("."),
    value: value[key],
    onChange: (part) =>
      onChange((Array.isArray(value) ? value.with(Number(key), part) : { ...value, [key]: part }) as Whole),
  });
}

/** The keys whose values differ. A meter is sent no setting that was not touched. */
export function changed<Whole extends object>(draft: Whole, before: Whole): Partial<Whole> {
  const differs = ([key, value]: [string, unknown]) =>
    JSON.stringify(value) !== JSON.stringify(before[key as keyof Whole]);
  return Object.fromEntries(Object.entries(draft).filter(differs)) as Partial<Whole>;
}

interface Failure {
  message: string;
  field?: string;
}

export const FormState = createContext<{ wasTried: boolean; failure?: Failure }>({ wasTried: false });

/** A refusal names its field by the whole path, or when it comes from a meter's driver, as "SERIAL: key: cause". */
function failureIn(form: HTMLFormElement, { message }: Error): Failure {
  const fields = [...form.querySelectorAll<HTMLInputElement>("[name]")];
  const [, key, cause] = /^\S+: (\w+): (.*)/.exec(message) ?? [];
  const byKey = fields.find(({ name }) => name.split(".").at(-1) === key);
  const field =
    byKey ??
    message
      .split(/[\s:,;]+/)
      .map((word) => fields.find(({ name }) => word && name === word))
      .find(Boolean);
  field?.focus();
  return { message: (byKey && cause) || message, field: field?.name };
}

interface Props<Draft> {
  initial: Draft;
  send(draft: Draft, before: Draft): Promise<unknown>;
  confirm?(draft: Draft): Question | undefined;
  /** The toast. Empty for none. */
  done?: string;
  action?: string;
  /** It starts something and holds no settings: it may be sent unchanged, and left without a question. */
  isCommand?: boolean;
  /** It goes back to `initial` once it is sent, as a form with passwords must. */
  clears?: boolean;
  /** Further buttons. */
  more?: ComponentChildren;
  children(bind: Bind<Draft>, draft: Draft, setDraft: (draft: Draft) => void): ComponentChildren;
}

export function Form<Draft>(props: Props<Draft>) {
  const { initial, send, confirm, done = "Sent.", action = "Send", isCommand, clears, more, children } = props;
  const [edits, setEdits] = useState<{ draft: Draft }>();
  const [sent, setSent] = useState<{ draft: Draft; over: string }>();
  const [state, setState] = useState<{ wasTried: boolean; failure?: Failure }>({ wasTried: false });
  const [isBusy, setBusy] = useState(false);
  const [generation, setGeneration] = useState(0);
  const element = useRef<HTMLFormElement>(null);
  // What was sent stands until the page has read something new.
  const before = sent?.over === JSON.stringify(initial) ? sent.draft : initial;
  const draft = edits ? edits.draft : before;
  const isDirty = JSON.stringify(draft) !== JSON.stringify(before);
  const holdsEdits = isDirty && !isCommand;
  useLayoutEffect(() => {
    if (holdsEdits) unsent.add(element);
    return () => unsent.delete(element);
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
    if (question && !(await ask(question))) return;
    setBusy(true);
    try {
      await send(draft, before);
      unsent.delete(element);
      if (clears) startOver();
      else {
        setSent({ draft, over: JSON.stringify(initial) });
        // What was typed while it was being sent is kept.
        setEdits((latest) => (latest === edits ? undefined : latest));
      }
      if (done) confirmSent(done);
    } catch (error) {
      setState({ wasTried: true, failure: failureIn(form, error as Error) });
    }
    setBusy(false);
  };
  const onChange = (value: Draft) => {
    setEdits({ draft: value });
    if (state.failure) setState({ wasTried: true });
  };
  const onSubmit = (event: Event) => {
    event.preventDefault();
    if (element.current && !isBusy) void submit(element.current);
  };
  return (
    <form ref={element} noValidate onSubmit={onSubmit}>
      <FormState.Provider value={state}>
        <div class="fields" key={generation}>
          {children(partsOf({ name: "", value: draft, onChange }), draft, onChange)}
        </div>
      </FormState.Provider>
      {state.failure && !state.failure.field && (
        <p class="notice error" role="alert">
          {sentence(state.failure.message)}
        </p>
      )}
      <div class="buttons">
        <button type="submit" class="primary" aria-disabled={isBusy}>
          {isBusy ? "Working…" : action}
        </button>
        {holdsEdits && (
          <button type="button" class="quiet" onClick={startOver}>
            Undo changes
          </button>
        )}
        {more && <span class="more">{more}</span>}
      </div>
    </form>
  );
}
