import { Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { oneOf } from "../../core/schema";
import { decodeText, isCodePage } from "../../core/text";
import { applyNames, NAME_RESULTS, planNames } from "../../ports/name-import";
import { MAX_NAME_LIST_BYTES, parseNameList } from "../../ports/name-list";
import { OptionalText } from "../fields";
import { auditCall } from "../hooks/audit";
import { routeOptions, SUCCESS, Success } from "../route-options";
import { uploadedList } from "../upload";

const Outcome = Type.Object({
  line: Type.Integer(),
  serial: OptionalText,
  alias: OptionalText,
  location: OptionalText,
  result: oneOf(NAME_RESULTS),
  reason: OptionalText,
});

export const nameRoutes = new Elysia({ tags: ["Scans and registry"] }).use(routeOptions).post(
  "/ext/names",
  async ({ call, gateway, query: { apply = false } }) => {
    const bytes = await uploadedList(call, MAX_NAME_LIST_BYTES);
    const { rows, ignoredColumns } = parseNameList(decodeText(bytes));
    const plan = planNames(rows, gateway);
    if (apply) auditCall(call, { rows: plan.filter(({ result }) => result === "add" || result === "change") });
    return {
      ...SUCCESS,
      applied: apply,
      guessed_encoding: isCodePage(bytes),
      ignored_columns: ignoredColumns,
      rows: apply ? applyNames(plan, gateway) : plan,
    };
  },
  {
    access: "admin",
    upload: true,
    audit: false,
    query: Type.Object({ apply: Type.Optional(Type.Boolean()) }),
    response: Type.Object({
      ...Success.properties,
      applied: Type.Boolean(),
      /** True for a file that is not Unicode. It is read as Western European, so check its accents. */
      guessed_encoding: Type.Boolean(),
      ignored_columns: Type.Array(Type.String()),
      rows: Type.Array(Outcome),
    }),
    detail: {
      summary:
        "Preview a CSV of names and locations. With apply=true it names the meters, and adds those that a scan has found",
    },
  },
);
