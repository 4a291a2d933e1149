import { G13Error } from "../../core/errors";
import { feedDeframer } from "../../protocol/deframer";
import { isUserDataResponse, MbusDeframer } from "../../protocol/mbus/frame";
import { decodeTelegram } from "../../protocol/mbus/telegram";
import { type Answer, MbusSlave } from "./slave";

/** A meter that answers with captured telegrams, in order, at the address they were captured from. */
export function replayingSlave(capture: Uint8Array): MbusSlave {
  const deframer = new MbusDeframer();
  const answers: Answer[] = [];
  let address = 0;
  const onResult = (result: "frame" | "corrupt") => {
    if (result === "corrupt") throw new G13Error("invalid", `the capture has a damaged frame (${deframer.damage})`);
    if (deframer.kind !== "long" || !isUserDataResponse(deframer.control)) return;
    address = deframer.address;
    answers.push({ ci: deframer.ci, data: deframer.buffer.slice(deframer.dataStart, deframer.dataEnd) });
  };
  feedDeframer(deframer, capture, onResult, true);
  const identity = answers[0] && decodeTelegram(answers[0].ci, answers[0].data).identity;
  if (!identity) throw new G13Error("invalid", "the capture does not begin with a telegram that has a header");
  const description = `${identity.id} (replay of ${answers.length} telegrams)`;
  return new MbusSlave(address, { description, identity, telegram: (index) => answers[index] });
}
