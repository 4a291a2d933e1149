import { G13Error } from "../../core/errors";
import { capturedAnswers } from "../../protocol/mbus/capture";
import { decodeTelegram } from "../../protocol/mbus/telegram";
import { MbusSlave } from "./slave";

/** A meter that answers with captured telegrams, in order, at the address they were captured from. */
export function replayingSlave(capture: Uint8Array): MbusSlave {
  const answers = capturedAnswers(capture);
  const identity = answers[0] && decodeTelegram(answers[0].ci, answers[0].data).identity;
  if (!identity) throw new G13Error("invalid", "the capture does not begin with a telegram that has a header");
  const description = `${identity.id} (replay of ${answers.length} telegrams)`;
  return new MbusSlave(answers.at(-1)?.address ?? 0, { description, identity, telegram: (index) => answers[index] });
}
