import { expect, test } from "bun:test";
import { binaryMeter, startedSite } from "../history/support/site";

test("a meter's return is an event, and a user gets none about the meters of others", async () => {
  const meters = [binaryMeter(1, 1000), binaryMeter(2, 1000)];
  await using site = await startedSite(meters);
  const vera = await site.addUser("vera", ["XYZ_10000001"]);
  for (const dead of [1, 0]) {
    for (const meter of meters) meter.faults = { dead };
    await site.quarters(1);
  }
  const { events } = (await site.api("GET /ext/events", undefined, vera)).json;
  expect(events.filter(({ subject }) => subject).map(({ id, subject }) => `${id} ${subject}`)).toEqual([
    "100 XYZ_10000001",
    "9 XYZ_10000001",
    "6 XYZ_10000001",
  ]);
  const idsOf = async (caller) =>
    (await site.api("GET /gateway/events", undefined, caller)).json.events.map(({ id }) => id);
  expect((await idsOf(vera)).filter((id) => id >= 6 && id !== 11)).toEqual([9, 6]);
  expect((await idsOf({})).filter((id) => id >= 6 && id !== 11)).toEqual([9, 9, 6, 6]);
});
