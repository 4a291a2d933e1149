import { corpusFiles, corpusLines } from "./corpus";

export const CONVERSATIONS = corpusFiles("dlms/conversations", ".jsonl");
export const conversation = (file) => corpusLines(`dlms/conversations/${file}`).slice(1);

const NUMBER_TYPES = /^(double-long|long|integer|unsigned|enum|bcd|float)/;

/** Brings the corpus's trees and ours to one form: numbers as strings, and no reading aids. */
export function comparable(tree) {
  const simplify = (key, value) => {
    if (key === "as") return undefined;
    return NUMBER_TYPES.test(key) && typeof value === "number" ? String(value) : value;
  };
  return tree === undefined ? undefined : JSON.parse(JSON.stringify(tree, simplify));
}

/** The corpus's APDU without the fields that we do not keep. */
export function expectedApdu({ diagnosticSource: _source, vaaName: _vaa, dateTimeHasTag: _tag, ...apdu }) {
  if (apdu.dateTime) {
    const [, date, time, deviation] = /^(\S+) ([\d:]+).* deviation=(\S+)/.exec(apdu.dateTime);
    apdu.dateTime = `${date}T${time}${deviation === "*" ? "" : ` deviation ${deviation}`}`;
  }
  return comparable(apdu);
}
