import { Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { latin1 } from "../../core/bytes";
import { oneOf } from "../../core/schema";
import { decodeText } from "../../core/text";
import { KeyImport } from "../../ports/key-import";
import { MAX_KEY_LIST_BYTES, parseKeyList } from "../../ports/key-list";
import { Serial } from "../fields";
import { routeOptions, SUCCESS, Success } from "../route-options";
import { uploadedList } from "../upload";

const Outcome = Type.Object({
  line: Type.Integer(),
  serial: Type.Optional(Serial),
  result: oneOf(["set", "added", "skipped"]),
  reason: Type.Optional(Type.String()),
});

export const keyRoutes = new Elysia({ tags: ["Scans and registry"] }).use(routeOptions).post(
  "/ext/keys",
  async ({ call, gateway }) => {
    const bytes = await uploadedList(call, MAX_KEY_LIST_BYTES);
    return { ...SUCCESS, rows: new KeyImport(gateway).run(parseKeyList(plainText(bytes))) };
  },
  {
    access: "admin",
    upload: true,
    response: Type.Object({ ...Success.properties, rows: Type.Array(Outcome) }),
    detail: { summary: "Import a supplier's CSV of meter ids and keys. Heard meters that it names are registered" },
  },
);

/** Only ids and keys are read, and those are ASCII, so a name in an unknown code page does no harm. */
function plainText(bytes: Uint8Array): string {
  try {
    return decodeText(bytes);
  } catch {
    return latin1(bytes);
  }
}
