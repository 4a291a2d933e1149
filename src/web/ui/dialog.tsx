import { useLayoutEffect, useRef } from "preact/hooks";
import { Store, useStore } from "../store";

export interface Question {
  title: string;
  text: string;
  /** What the button that goes ahead says. */
  action: string;
  cancel?: string;
}

const open = new Store<(Question & { answer(isYes: boolean): void }) | undefined>(undefined);

export function ask(question: Question): Promise<boolean> {
  open.value?.answer(false);
  return new Promise((answer) => open.set({ ...question, answer }));
}

export function Dialog() {
  const question = useStore(open);
  const element = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => element.current?.showModal(), [question]);
  if (!question) return null;
  const answer = (isYes: boolean) => () => {
    element.current?.close();
    open.set(undefined);
    question.answer(isYes);
  };
  return (
    <dialog ref={element} aria-labelledby="question" aria-describedby="consequence" onCancel={answer(false)}>
      <h2 id="question">{question.title}</h2>
      <p id="consequence">{question.text}</p>
      <div class="buttons">
        <button type="button" onClick={answer(false)}>
          {question.cancel ?? "Cancel"}
        </button>
        <button type="button" class="danger solid" onClick={answer(true)}>
          {question.action}
        </button>
      </div>
    </dialog>
  );
}
