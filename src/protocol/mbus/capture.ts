import { G13Error } from "../../core/errors";
import { feedDeframer } from "../deframer";
import { isUserDataResponse, MbusDeframer } from "./frame";

export interface CapturedAnswer {
  address: number;
  ci: number;
  data: Uint8Array;
}

/** The telegrams in a capture, without its requests and acknowledgements. */
export function capturedAnswers(capture: Uint8Array): CapturedAnswer[] {
  const deframer = new MbusDeframer();
  const answers: CapturedAnswer[] = [];
  const onResult = (result: "frame" | "corrupt") => {
    if (result === "corrupt") throw new G13Error("invalid", `the capture has a damaged frame (${deframer.damage})`);
    if (deframer.kind !== "long" || !isUserDataResponse(deframer.control)) return;
    const { address, ci, buffer, dataStart, dataEnd } = deframer;
    answers.push({ address, ci, data: buffer.slice(dataStart, dataEnd) });
  };
  feedDeframer(deframer, capture, onResult, true);
  return answers;
}
