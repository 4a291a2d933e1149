import { latin1, toHex } from "../../core/bytes";
import { formatDecimal } from "../../core/decimal";
import { escapeControls } from "../../core/text";
import { type Apdu, accessResultName, type GetResult } from "../../protocol/dlms/apdu";
import { Mechanism } from "../../protocol/dlms/challenge";
import type { Attribute, Method } from "../../protocol/dlms/cosem";
import { type Data, decimalOf } from "../../protocol/dlms/data";
import { dateTimeText, guessMeaning } from "../../protocol/dlms/data-text";

/** A decoded message as nested fields, which is printed as JSON or as indented lines. */
export type Tree = { [key: string]: Branch };
type Branch = string | number | boolean | null | undefined | Tree | Tree[];

/** A DLMS value as a tree whose key is its A-XDR type. Numbers are decimal strings, since they can pass 2^53. */
export function dataTree(data: Data): Tree {
  const { type } = data;
  if ("items" in data) return { [type]: data.items.map(dataTree) };
  if ("bytes" in data) return { [type]: toHex(data.bytes), as: guessMeaning(data.bytes) };
  if ("integer" in data) return { [type]: data.integer.toString() };
  if ("text" in data) return { [type]: data.text };
  if ("bits" in data) return { [type]: data.bits };
  if ("truth" in data) return { [type]: data.truth };
  const decimal = decimalOf(data);
  if (decimal) return { [type]: formatDecimal(decimal) };
  return { [type]: "real" in data ? String(data.real) : null };
}

function accessResult(code: number): Tree {
  return { code, name: accessResultName(code) };
}

export function resultTree(result: GetResult): Tree {
  return "value" in result ? { value: dataTree(result.value) } : { error: accessResult(result.error) };
}

function targetTree(target: Attribute | Method): Tree {
  const object = { class: target.classId, obis: target.obis };
  if ("method" in target) return { ...object, method: target.method };
  const { attribute, selection } = target;
  return {
    ...object,
    attribute,
    selector: selection?.selector,
    selection: selection && dataTree(selection.parameters),
  };
}

function withBytesInHex(fields: Record<string, string | number | undefined | Uint8Array>): Tree {
  return Object.fromEntries(
    Object.entries(fields).map(([key, field]) => [key, field instanceof Uint8Array ? toHex(field) : field]),
  );
}

function serviceFields(apdu: Apdu): Tree {
  switch (apdu.service) {
    case "get-request-normal":
      return targetTree(apdu.target);
    case "get-request-with-list":
      return { items: apdu.targets.map(targetTree) };
    case "get-request-next":
      return { block: apdu.block };
    case "get-response-normal":
      return resultTree(apdu.result);
    case "get-response-with-list":
      return { results: apdu.results.map(resultTree) };
    case "get-response-with-datablock": {
      const { last, block, part } = apdu;
      return { last, block, ...("raw" in part ? { rawLength: part.raw.length } : resultTree(part)) };
    }
    case "set-request-normal":
    case "action-request-normal":
      return { ...targetTree(apdu.target), value: apdu.value && dataTree(apdu.value) };
    case "set-response-normal":
      return { result: accessResult(apdu.code) };
    case "action-response-normal":
      return { result: accessResult(apdu.code), ...(apdu.returned && resultTree(apdu.returned)) };
    case "data-notification": {
      const dateTime = apdu.dateTime ? (dateTimeText(apdu.dateTime) ?? toHex(apdu.dateTime)) : null;
      const longInvokeId = apdu.longInvokeId.toString(16).toUpperCase().padStart(8, "0");
      return { longInvokeId, dateTime, value: dataTree(apdu.value) };
    }
    case "general-block-transfer":
      return { last: apdu.last, block: apdu.block, rawLength: apdu.raw.length };
    case "confirmed-service-error":
      return { detail: toHex(apdu.detail) };
    case "exception-response":
      return apdu;
    case "AARQ": {
      const { password, mechanism = Mechanism.password } = apdu;
      const shown =
        mechanism === Mechanism.password
          ? { password: password && latin1(password) }
          : { password: undefined, challenge: password };
      return withBytesInHex({ ...apdu, ...shown });
    }
    default:
      return withBytesInHex(apdu);
  }
}

export function apduTree(apdu: Apdu): Tree {
  const bits = "conformance" in apdu ? apdu.conformance : undefined;
  const conformance = bits?.toString(16).toUpperCase().padStart(6, "0");
  return {
    service: apdu.service,
    invoke: "invoke" in apdu ? apdu.invoke : undefined,
    ...serviceFields(apdu),
    conformance,
  };
}

/** A tree as text: one line for each leaf, indented by its depth. */
export function treeLines({ as: meaning, ...tree }: Tree, indent = "  "): string[] {
  return Object.entries(tree).flatMap(([key, branch]) => {
    const deeper = (child: Tree) => treeLines(child, `${indent}  `);
    if (branch === undefined) return [];
    if (Array.isArray(branch)) return [`${indent}${key} of ${branch.length}`, ...branch.flatMap(deeper)];
    if (typeof branch === "object" && branch !== null) return [indent + key, ...deeper(branch)];
    return escapeControls(`${indent}${key}: ${branch}${meaning ? `  (${meaning})` : ""}`);
  });
}
