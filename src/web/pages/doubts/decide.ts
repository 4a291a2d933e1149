import { api, type Body } from "../../api";
import { Store } from "../../store";

export type NewDecision = Body<"PUT /ext/history/decisions">;

export const MAX_NOTE_LENGTH = 200;

/** Counts the decisions that were made or undone in this window. Each may change any list of readings or doubts. */
export const decisionChanges = new Store(0);

export async function decide(body: NewDecision): Promise<void> {
  await api("PUT /ext/history/decisions", { body });
  decisionChanges.set(decisionChanges.value + 1);
}

export async function undoDecision(id: number): Promise<void> {
  await api("DELETE /ext/history/decisions/:id", { params: { id } });
  decisionChanges.set(decisionChanges.value + 1);
}
