import type { ComponentChildren } from "preact";
import { useContext, useState } from "preact/hooks";
import { phrase } from "../words";
import { ask, type Question } from "./dialog";
import { FormLock } from "./form";
import { toast, toastSent } from "./toasts";

interface Props {
  run(): unknown;
  /** The question that the user must agree to first. */
  confirm?: Question;
  /** The toast that is shown after `run` has succeeded. */
  successMessage?: string;
  kind?: "primary" | "danger" | "quiet";
  /** The button's name for screen readers, where several buttons have the same text. */
  label?: string;
  children: ComponentChildren;
}

/** A button that does something at once. */
export function Action({ run, confirm, successMessage, kind, label, children }: Props) {
  const [isBusy, setBusy] = useState(false);
  const lock = useContext(FormLock);
  if (lock) return <p class="notice information">{lock}</p>;
  const click = async () => {
    if (isBusy) return;
    const mayProceed = confirm ? await ask(confirm) : true;
    if (!mayProceed) return;
    setBusy(true);
    try {
      await run();
      if (successMessage) toastSent(successMessage);
    } catch (error) {
      toast("error", phrase((error as Error).message));
    }
    setBusy(false);
  };
  return (
    <button type="button" class={kind} aria-label={label} aria-disabled={isBusy} onClick={click}>
      {children}
    </button>
  );
}
