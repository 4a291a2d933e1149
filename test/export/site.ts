import { eventually, testGateway } from "../support/gateway";
import { recordMeter } from "../support/record-meter";

// The records are built by EN 13757-3: DIF 04 is a 32-bit present value, and DIF 44 the same in storage 1.
/** 1234 kWh (VIF 06), 56.78 m³ (VIF 14), 900 W (VIF 2B), and last year's 1000 kWh. */
export const HEAT_RECORDS = "44 06 E8 03 00 00  04 06 D2 04 00 00  04 14 2E 16 00 00  04 2B 84 03 00 00";
/** 12.345 m³ (VIF 13). */
export const WATER_RECORDS = "04 13 39 30 00 00";
export const HEAT = "XYZ_10000001";
export const WATER = "XYZ_10000002";

/** A heat meter and a water meter, or others, polled every second. */
export async function polledSite(meters = [recordMeter(1, HEAT_RECORDS), recordMeter(2, WATER_RECORDS, 7)]) {
  const file = { polling: { electricity: 1, other_media: 1 }, history: { batch: 0 } };
  const site = await testGateway({ "mbus-wired": meters }, { file });
  const { registry, feed } = site.gateway;
  await eventually(
    () => registry.all().every((meter) => feed.latest(meter)) || Promise.reject(new Error("not polled")),
  );
  return Object.assign(site, { meters, base: `g13/${site.gateway.nameplate.serial}` });
}
