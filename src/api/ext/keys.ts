import { Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { concat, latin1 } from "../../core/bytes";
import { G13Error } from "../../core/errors";
import { oneOf } from "../../core/schema";
import { decodeText } from "../../core/text";
import { KeyImport } from "../../ports/key-import";
import { MAX_KEY_LIST_BYTES, parseKeyList } from "../../ports/key-list";
import { Serial } from "../fields";
import { routeOptions, SUCCESS, Success } from "../route-options";
import { uploadedFile } from "../upload";

const tooLarge = () => new G13Error("too-large", "the list is larger than 1 MiB");

const Outcome = Type.Object({
  line: Type.Integer(),
  serial: Type.Optional(Serial),
  result: oneOf(["set", "added", "skipped"]),
  reason: Type.Optional(Type.String()),
});

export const keyRoutes = new Elysia({ tags: ["Scans and registry"] }).use(routeOptions).post(
  "/ext/keys",
  async ({ call, gateway }) => {
    const bytes = concat(await Array.fromAsync(uploadedFile(call, MAX_KEY_LIST_BYTES, tooLarge)));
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
  const isZip = bytes[0] === 0x50 && bytes[1] === 0x4b && bytes[2] === 3;
  if (isZip) throw new G13Error("invalid", "the file is a workbook or an archive; save the list as CSV");
  try {
    return decodeText(bytes);
  } catch {
    return latin1(bytes);
  }
}
