/** The poll bit in a command, the final bit in a response: the sender's turn is over. */
export const POLL_FINAL = 0x10;

/** Unnumbered frames, with the poll/final bit set. */
export const Unnumbered = { SNRM: 0x93, UA: 0x73, DISC: 0x53, DM: 0x1f, FRMR: 0x97, UI: 0x13 } as const;

export type FrameType = keyof typeof Unnumbered | "I" | "RR" | "RNR" | "unknown";

const unnumberedTypes = new Map<number, FrameType>(
  Object.entries(Unnumbered).map(([type, control]) => [control, type as FrameType]),
);

export function frameType(control: number): FrameType {
  if ((control & 1) === 0) return "I";
  if ((control & 0x0f) === 0x01) return "RR";
  if ((control & 0x0f) === 0x05) return "RNR";
  return unnumberedTypes.get(control | POLL_FINAL) ?? "unknown";
}

export function informationControl(send: number, receive: number): number {
  return (receive << 5) | POLL_FINAL | (send << 1);
}

export function receiveReadyControl(receive: number): number {
  return (receive << 5) | POLL_FINAL | 0x01;
}

/** The send sequence number N(S) of an I frame. */
export function sendSequence(control: number): number {
  return (control >> 1) & 7;
}

/** The receive sequence number N(R): that of the next I frame which the sender expects. */
export function receiveSequence(control: number): number {
  return control >> 5;
}

export function nextSequence(sequence: number): number {
  return (sequence + 1) & 7;
}
