import { useLayoutEffect, useRef } from "preact/hooks";
import { Store, useStore } from "../store";

export interface Question {
  title: string;
  text: string;
  /** The text of the button that goes ahead. */
  confirmLabel: string;
  cancelLabel?: string;
  /** True if going ahead erases nothing, so that its button need not be red. */
  isHarmless?: boolean;
}

const openQuestion = new Store<(Question & { answer(isYes: boolean): void }) | undefined>(undefined);

/** Shows a question in a modal dialog, and resolves to true if the user goes ahead. */
export function ask(question: Question): Promise<boolean> {
  openQuestion.value?.answer(false);
  return new Promise((answer) => openQuestion.set({ ...question, answer }));
}

export function Dialog() {
  const question = useStore(openQuestion);
  const element = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => element.current?.showModal(), [question]);
  if (!question) return null;
  const answer = (isYes: boolean) => () => {
    element.current?.close();
    openQuestion.set(undefined);
    question.answer(isYes);
  };
  return (
    <dialog ref={element} aria-labelledby="question" aria-describedby="consequence" onCancel={answer(false)}>
      <h2 id="question">{question.title}</h2>
      <p id="consequence">{question.text}</p>
      <div class="buttons">
        <button type="button" onClick={answer(false)}>
          {question.cancelLabel ?? "Cancel"}
        </button>
        <button type="button" class={question.isHarmless ? "primary" : "danger solid"} onClick={answer(true)}>
          {question.confirmLabel}
        </button>
      </div>
    </dialog>
  );
}
