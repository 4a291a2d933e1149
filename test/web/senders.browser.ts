// For each driver of meters that send, a real capture on a pty reaches the pages, the history and MQTT of the compiled binary.
import { afterAll, afterEach, beforeAll, describe, expect, setDefaultTimeout, test } from "bun:test";
import { openPty } from "../../hw/uart/pty";
import { systemTimers } from "../../src/core/timers";
import { sendOnPty } from "../../src/sim/senders/sender";
import { asLine, captureNamed, RADIO_CAPTURES } from "../drivers/listening/captures";
import { hasCorpus } from "../support/corpus";
import { apiClient, eventually, firstLogin } from "../support/gateway";
import { smallBroker } from "../support/small-broker";
import { servedSite } from "./binary";

setDefaultTimeout(180_000);

describe.skipIf(!hasCorpus)("captures on ptys", () => {
  const radio = (name) => RADIO_CAPTURES.find((capture) => capture.name === name);
  const PORTS = hasCorpus && {
    p1: [captureNamed("be-fluvius-171.txt").bytes],
    sml: [captureNamed("HOLLEY_DTZ541-BDBA_without_PIN.bin").bytes],
    iec62056: [captureNamed("ebz-dd3-push.bin").bytes],
    "dlms-push": [captureNamed("hdlc_kamstrup_omnipower.bin").bytes],
    wmbus: ["picoflux", "aventieswm", "eurisii"].map((name) => asLine(radio(name).hex)),
  };
  /** Each meter's serial, a register, and its reading as the page shows it. */
  const READINGS = [
    ["1SAG3101021605", "active_import", "15.792"],
    ["7FLO2119033733", "volume", "112.384"],
    ["1HLY0200879590", "active_import", "2,324"],
    ["1EBZ0100000123", "active_import", "5,087.48789958"],
    ["KAM_4501349083", "active_import", "63,074.98"],
    ["ECM_57530510", "volume", "10.617"],
    ["AAA_61070071", "volume", "466.472"],
  ];
  const parts = new AsyncDisposableStack();
  let admin;
  let broker;
  let site;

  beforeAll(async () => {
    site = await servedSite(parts, {});
    await firstLogin(apiClient(site.url));
    broker = parts.use(await smallBroker());
    await site.succeed("POST /ext/mqtt", { enabled: true, url: broker.url });
    for (const [driver, captures] of Object.entries(PORTS)) {
      const senders = captures.map((bytes) => ({ intervalMs: 500, telegram: () => bytes }));
      const { name } = parts.adopt(sendOnPty(senders, openPty, systemTimers), ({ close }) => close());
      await site.succeed("PUT /ext/ports", { id: driver, driver, address: name });
    }
    admin = await site.loggedIn();
  });
  afterEach(() => admin.problems.splice(0).map((problem) => expect(problem).toContain("Failed to load resource")));
  afterAll(() => parts.disposeAsync());

  test("heard meters are added on the scan page, with a typed key or from a list", async () => {
    await admin.open("setup/scan");
    await admin.see(/ECM, water, needs a key, just heard/);
    await admin.group("KAM_4501349083").waitFor();
    await admin.audit("heard meters");
    const keys = { KAM_4501349083: "00112233445566778899AABBCCDDEEFF", ECM_57530510: radio("picoflux").key };
    for (const [serial] of READINGS.slice(0, -1)) {
      if (keys[serial]) await admin.fill({ Key: keys[serial] }, admin.group(serial));
      await admin.button("Add", admin.group(serial)).click();
      expect(await admin.toast()).toBe(`${serial} is added.`);
    }
    const buffer = Buffer.from(`Meter,Key\n61070071,${radio("aventieswm").key}\n12345678,${"00".repeat(16)}\n`);
    await admin.field("List of keys").setInputFiles({ name: "keys.csv", mimeType: "text/csv", buffer });
    await admin.button("Import").click();
    await admin.see("It is added, with its key.");
    await admin.audit("imported keys");
  });

  test.each(READINGS)("%s shows its reading, which is stored and published", async (serial, register, shown) => {
    await admin.open(`meters/${serial}`);
    await admin.see(shown, admin.card("Values"));
    const reading = Number(shown.replace(",", ""));
    const day = (offset) => new Date(Date.now() + offset * 86_400_000).toISOString().slice(0, 10);
    await eventually(async () => {
      const { registers } = await site.succeed(
        `GET /ext/history/readings?meter=${serial}&from=${day(-1)}&to=${day(1)}`,
      );
      const stored = registers.find((each) => each.register === register).readings[0][1];
      const published = broker.messages.findLast(({ topic }) => topic.endsWith(`/${serial}/state`));
      expect([Number(stored), JSON.parse(published.text)[register]]).toEqual([reading, reading]);
    });
  });

  test("the meter list and the analyser show them", async () => {
    await admin.open("meters/1SAG3101021605");
    await admin.audit("a main meter");
    await admin.open("meters");
    await admin.see("15.792");
    await admin.audit("meters that send");
    await admin.open("tools/analyser/wmbus");
    await admin.see(/INE_88018801, heat cost allocator/);
    await admin
      .row(/ECM_57530510.*Got: ECM_57530510, water/)
      .first()
      .waitFor();
    await admin.audit("telegrams in the analyser");
  });
});
