// The opening of an IEC 62056-21 readout, in modes A to C.
import { Ascii } from "./frame";

export const OPENING_BAUD_RATE = 300;
export const REQUEST: Uint8Array = Buffer.from("/?!\r\n");
/** A meter on a battery needs these before a request to wake up. */
export const WAKE_UP = new Uint8Array(40);

/** How the data will come. */
export interface Offer {
  baudRate: number;
  /** In mode C the meter waits to be told that rate. */
  acknowledgement?: Uint8Array;
}

/** Undefined until `text` holds a whole identification. With `mustStay`, a meter in mode C is asked to keep its rate. */
export function offerIn(text: string, mustStay: boolean): Offer | undefined {
  const [, character] = /\/[a-z]{3}(.)[^\r\n]*[\r\n]/i.exec(text) ?? [];
  if (character === undefined) return undefined;
  if (/[A-F]/.test(character)) return { baudRate: OPENING_BAUD_RATE << (1 + "ABCDEF".indexOf(character)) };
  if (!/[0-6]/.test(character)) return { baudRate: OPENING_BAUD_RATE };
  const doublings = mustStay ? 0 : Number(character);
  const acknowledgement = Buffer.from(`${String.fromCharCode(Ascii.ack)}0${doublings}0\r\n`);
  return { baudRate: OPENING_BAUD_RATE << doublings, acknowledgement };
}
