import { type Static, Type } from "@sinclair/typebox";
import type { LineSettings } from "../../bus/transport";
import { oneOf } from "../../core/schema";
import { setting, settingsSchema } from "../../model/setting-schemas";
import type { Receiver } from "../../protocol/wmbus/receivers/receiver";
import { RECEIVERS, type ReceiverName } from "./reader";

export const RadioPortSettings = settingsSchema({
  receiver: setting(
    oneOf(["any", ...(Object.keys(RECEIVERS) as ReceiverName[])]),
    "Receiver",
    "The test finds it. With any, the port only listens, and a stick is not set up",
  ),
  radio_mode: setting(oneOf(["ct", "t", "c", "s"]), "Radio mode", "Most meters send in mode T or C"),
  baudrate: setting(oneOf([9600, 19_200, 38_400, 57_600, 115_200]), "Baud rate", "By default the receiver's own"),
  decrypted: setting(
    Type.Boolean({ expected: "true or false" }),
    "The source decrypts",
    "Never for a radio: anybody could then get round a key",
  ),
});
export type RadioPortSettings = Static<typeof RadioPortSettings>;

export function receiverOf({ receiver = "any" }: RadioPortSettings): Receiver | undefined {
  return receiver === "any" ? undefined : RECEIVERS[receiver];
}

export function lineOf(settings: RadioPortSettings): LineSettings {
  return { baudRate: settings.baudrate ?? (receiverOf(settings) ?? RECEIVERS.lines).baudRate, parity: "none" };
}
