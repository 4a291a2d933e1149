import { expect } from "bun:test";
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import axe from "axe-core";
import { chromium } from "playwright-core";

const STANDARDS = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"];
const VIEWS = [
  [390, "dark"],
  [1280, "light"],
];
const OTHER_VIEWS = [
  [390, "light"],
  [1280, "dark"],
];
/** A folder to put a picture of every audited view into. */
const SCREENSHOTS = process.env.G13_SCREENSHOTS;

export function launch() {
  const executablePath = process.env.G13_CHROMIUM ?? Bun.which("chromium") ?? Bun.which("chromium-browser");
  if (!executablePath) throw new Error("Install Chromium, or name it in G13_CHROMIUM");
  return chromium.launch({ executablePath, args: ["--disable-background-networking", "--disable-quic"] });
}

/** One person at one browser window. */
export async function visitor(browser, url, options = {}) {
  const context = await browser.newContext({
    ignoreHTTPSErrors: true,
    viewport: { width: 1280, height: 800 },
    locale: "en-GB",
    ...options,
  });
  const page = await context.newPage();
  page.setDefaultTimeout(20_000);
  const problems = [];
  page.on("console", (message) => ["error", "warning"].includes(message.type()) && problems.push(message.text()));
  page.on("pageerror", (error) => problems.push(String(error)));
  page.on("request", (request) => request.url().includes(url) || problems.push(`a request to ${request.url()}`));
  const named =
    (role) =>
    (name, within = page) =>
      within.getByRole(role, { name, exact: typeof name === "string" });
  const person = {
    page,
    problems,
    card: named("region"),
    group: named("group"),
    link: named("link"),
    button: named("button"),
    field: (label, within = page) => within.getByLabel(label, { exact: true }),
    row: (text, within = page) => within.getByRole("row").filter({ hasText: text }),
    see: (text, within = page) => within.getByText(text).filter({ visible: true }).first().waitFor(),
    async open(path) {
      await page.goto(`${url}/#/${path}`);
      await person.settled();
    },
    async settled() {
      await page.waitForTimeout(100);
      await page.waitForFunction(() => document.querySelector("h1") && !document.querySelector(".waiting"));
    },
    async fill(values, within = page) {
      for (const [label, value] of Object.entries(values)) {
        const control = person.field(label, within);
        if (typeof value === "boolean") await control.setChecked(value);
        else if (await control.evaluate((element) => element.tagName === "SELECT"))
          await control.selectOption({ label: value });
        else await control.fill(value);
      }
    },
    /** Fills a card in, sends it, and returns the toast. `erases` is the button of the question that must come first. */
    async send(title, values, erases?) {
      const card = person.card(title);
      await person.fill(values, card);
      await person.button("Save", card).click();
      if (erases) await person.confirm(erases);
      return person.toast();
    },
    async logIn(name, password) {
      await person.fill({ Username: name, Password: password });
      await page.keyboard.press("Enter");
    },
    /** Returns the toast's text, and dismisses it. */
    async toast() {
      const text = await page.locator(".toast span").innerText();
      await person.button("Dismiss").click();
      return text;
    },
    /** Returns what the dialog said. */
    async confirm(action) {
      const dialog = page.getByRole("dialog");
      const text = await dialog.innerText();
      await person.button(action, dialog).click();
      return text;
    },
    /** Chromium reports each refused request by itself. This takes those that a test has provoked. */
    expectRefusals(pattern) {
      const refusals = problems.splice(0);
      expect([refusals.length > 0, refusals.filter((text) => !pattern.test(text))]).toEqual([true, []]);
    },
    /** On a phone and a desktop, dark and light: no axe finding, and nothing wider than the screen. */
    async audit(name) {
      // Its source is over a megabyte, so it is sent only to a page that lacks it.
      if (await page.evaluate(() => !window.axe)) await page.evaluate(`(() => { ${axe.source} })(); 0`);
      for (const [width, colorScheme] of [...(SCREENSHOTS ? OTHER_VIEWS : []), ...VIEWS]) {
        await page.setViewportSize({ width, height: 800 });
        await page.emulateMedia({ colorScheme });
        await page.evaluate(
          () => new Promise((resolve) => requestAnimationFrame(() => requestAnimationFrame(resolve))),
        );
        const findings = await page.evaluate(async (runOnly) => {
          const { violations } = await window.axe.run({ runOnly, preload: false, resultTypes: ["violations"] });
          const isTooWide = document.documentElement.scrollWidth > innerWidth;
          return [...violations.map(({ id, nodes }) => `${id}: ${nodes[0].html}`), ...(isTooWide ? ["too wide"] : [])];
        }, STANDARDS);
        expect([name, width, findings]).toEqual([name, width, []]);
        if (!SCREENSHOTS) continue;
        mkdirSync(SCREENSHOTS, { recursive: true });
        await page.screenshot({
          path: join(SCREENSHOTS, `${width}-${colorScheme}-${name.replace(/\W/g, "-")}.png`),
          fullPage: true,
        });
      }
    },
    [Symbol.asyncDispose]: () => context.close(),
  };
  return person;
}
