import { expect, test } from "bun:test";
import { Formats } from "../../src/model/formats";
import {
  fieldText,
  numberFieldText,
  parseTypedDecimal,
  parseTypedNumber,
  problemOfFactor,
  typedExact,
  typedFactor,
} from "../../src/web/typed-numbers";

const LOCALES = ["en-GB", "en-IN", "de-DE", "de-AT", "de-CH", "fr-FR", "fr-CH", "sv-SE", "es-ES", "ar-EG"];
const ANY = { min: -1e12, max: 1e12, decimal: true };

function read(locale, typed) {
  const { exact, problem } = parseTypedDecimal(typed, new Formats(locale));
  return exact ?? problem;
}

test.each([
  ["en-GB", "22.000", "22.000"],
  ["en-GB", "1,234.5", "1234.5"],
  ["en-GB", "1,234,567", "1234567"],
  ["en-GB", "1,5", "1.5"],
  ["en-GB", "0,233", "0.233"],
  ["en-GB", " +5. ", "5"],
  ["en-IN", "12,34,567.8", "1234567.8"],
  ["de-DE", "102,500", "102.500"],
  ["de-DE", "22.000,5", "22000.5"],
  ["de-DE", "1.234.567", "1234567"],
  ["de-DE", "45360.125", "45360.125"],
  ["de-DE", "00022.000", "00022.000"],
  ["de-DE", "0.315", "0.315"],
  ["de-DE", "-,30", "-0.30"],
  ["de-DE", "9.007.199.254.740.993,001", "9007199254740993.001"],
  ["de-CH", "22.000", "22.000"],
  ["de-CH", "22'000", "22000"],
  ["de-CH", "1’234.50", "1234.50"],
  ["fr-FR", "12\u202f000,250", "12000.250"],
  ["fr-FR", "22,000", "22.000"],
  ["sv-SE", "−1\u00a0234,5", "-1234.5"],
  ["sv-SE", "22 000", "22000"],
])("in %s, %s is read as %s", (locale, typed, exact) => {
  expect(read(locale, typed)).toBe(exact);
});

test.each([
  ["de-DE", "22.000", "22000 or 22,000"],
  ["fr-FR", "-1.500", "-1500 or -1,500"],
  ["sv-SE", "102.500", "102500 or 102,500"],
  ["en-GB", "102,500", "102500 or 102.500"],
  ["de-CH", "22,000", "22000 or 22.000"],
])("in %s, %s is refused, and both forms of the advice are then taken", (locale, typed, meanings) => {
  expect(read(locale, typed)).toBe(`This could mean ${meanings}. Write it as one of those.`);
  expect(meanings.split(" or ").map((each) => read(locale, each))).toEqual(meanings.replace(",", ".").split(" or "));
});

test.each(["22 5", "00123 456", "1.23.4", "1,234,567", "1.234 567", "1,5.5", "1e3", "-", ",", "--1", "abc"])(
  "in German, %s is no number",
  (typed) => expect(read("de-DE", typed)).toBe("Enter a number such as 1234,5."),
);

test("a field is filled in the language's form", () => {
  const filled = (locale) => fieldText("1102.500", new Formats(locale));
  expect(["en-GB", "de-DE", "de-CH", "fr-FR"].map(filled)).toEqual(["1102.500", "1102,500", "1102.500", "1102,500"]);
});

test.each(LOCALES)("in %s, what a field is filled with reads back unchanged", (locale) => {
  const language = new Formats(locale);
  const exacts = ["22.000", "102.500", "-1.125", "22000", "0.30", "1234567.890"];
  expect(exacts.map((exact) => read(locale, fieldText(exact, language)))).toEqual(exacts);
  const numbers = [1.125, 22_000, -207.5, 0.1, 1e-7];
  expect(numbers.map((each) => parseTypedNumber(numberFieldText(each, language), ANY, language))).toEqual(numbers);
});

test("a number's range settles its meaning, or is named in a form that can be typed", () => {
  const german = (typed, range) => parseTypedNumber(typed, range, new Formats("de-DE"));
  expect(german("1.125", { min: 0, max: 9.999, decimal: true })).toBe(1.125);
  expect(german("12", { min: 0, max: 9.999, decimal: true })).toBe("Enter a number from 0 to 9,999.");
  expect(german("70 000", { min: 1, max: 65_535 })).toBe("Enter a number from 1 to 65535.");
  for (const typed of ["1.000", "1,000"])
    expect(german(typed, { min: 1, max: 9999 })).toBe("Enter a whole number, in digits only.");
});

test("a typed number may have its unit", () => {
  const amperes = (typed) => parseTypedNumber(typed, { min: 1, max: 9999, unit: "A" });
  expect(["400 A", "400a", "400", "1 000 A"].map(amperes)).toEqual([400, 400, 400, 1000]);
});

test("an empty amount is none, a factor may be a ratio, and nothing unreadable is sent", () => {
  expect(["200/5", "0,5", " "].map(typedFactor)).toEqual(["200/5", "0.5", undefined]);
  expect(problemOfFactor("22.000/110")).toBe("Write a ratio in whole numbers, such as 200/5.");
  expect(() => typedExact("22 5")).toThrow("22 5: Enter a number");
});
