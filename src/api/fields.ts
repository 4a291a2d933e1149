import { Type } from "@sinclair/typebox";
import { formatDateTime, localFields } from "../core/calendar";
import { label } from "../core/schema";

export const Alias = label(21);
export const Location = label(51);
export const Serial = Type.String({
  minLength: 1,
  maxLength: 17,
  trim: true,
  expected: "a serial of 1 to 17 characters",
});
export const NewPassword = Type.String({ minLength: 8, maxLength: 32, expected: "a password of 8 to 32 characters" });

/** The gateway's local time, as the manual writes it. */
export function timestamp(epochMs: number): string {
  return formatDateTime(localFields(epochMs));
}
