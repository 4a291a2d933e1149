// Reads the examples out of the G13 manual, which lies beside the corpus and is not ours to copy.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { CORPUS } from "./corpus";

export const MANUAL = join(CORPUS, "../reference/g13-manual.txt");
export const hasManual = existsSync(MANUAL);

const PAGE_FURNITURE = /^(.*2CMC489001M0201.*|JSON Communication)\n/gm;

/** Mends what printing did: hyphens in words, ellipses, and commas too many or too few. */
function parsePrinted(text) {
  const mended = text
    .replace(/clas-sid|vtde-num|week-profile|weekpro-file|Config-ure/g, (word) => word.replace("-", ""))
    .replace(/(?<!\w\.*)(\.\s*){2,}(up to 50 channels)?/g, "")
    .replace(/(["\]])\s+"(?=[\w-]+"\s*:)/g, '$1,"')
    .replace(/,\s*(?=[}\]])/g, "");
  return JSON.parse(mended);
}

function firstObject(text) {
  const start = text.search(/\{\s*"/);
  for (let at = start, depth = 0; start >= 0 && at < text.length; at++) {
    depth += { "{": 1, "}": -1 }[text[at]] ?? 0;
    if (depth === 0) return parsePrinted(text.slice(start, at + 1));
  }
  return undefined;
}

let sections;

export function manualSection(number) {
  sections ??= readFileSync(MANUAL, "utf8")
    .replace(PAGE_FURNITURE, "")
    .split(/^6\.3\.\d+ (?!.*\.{5})/m);
  return sections[number];
}

/** The example request body and successful reply of section 6.3.`number`. */
export function manualExample(number) {
  const [request, response] = manualSection(number).split(/^Response •/m);
  const [success] = response.split(/• [45]0\d /);
  return { request: firstObject(request.slice(request.search(/^Request/m))), reply: firstObject(success) };
}
