import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";
import { sentence } from "../words";
import { ask, type Question } from "./dialog";
import { confirmSent, toast } from "./toasts";

interface Props {
  run(): unknown;
  confirm?: Question;
  /** The toast after it has succeeded. */
  done?: string;
  kind?: "primary" | "danger" | "quiet";
  /** Where several buttons have the same text. */
  label?: string;
  children: ComponentChildren;
}

/** A button that does something at once. */
export function Action({ run, confirm, done, kind, label, children }: Props) {
  const [isBusy, setBusy] = useState(false);
  const click = async () => {
    if (isBusy || (confirm && !(await ask(confirm)))) return;
    setBusy(true);
    try {
      await run();
      if (done) confirmSent(done);
    } catch (error) {
      toast("error", sentence((error as Error).message));
    }
    setBusy(false);
  };
  return (
    <button type="button" class={kind} aria-label={label} aria-disabled={isBusy} onClick={click}>
      {children}
    </button>
  );
}
