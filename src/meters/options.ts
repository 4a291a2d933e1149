import { requireValid } from "../core/errors";
import { validate } from "../core/schema";
import { busNameOf, type Driver } from "../model/driver";
import type { MeterOptions } from "../model/registration";

/** The options that are the driver's. The poll interval is the gateway's own. */
export function driverOptions({ poll_interval: _, ...options }: MeterOptions): MeterOptions {
  return options;
}

/** Refuses options that belong to another driver, since ignoring them would mislead. */
export function requireFittingOptions(options: MeterOptions, driver: Driver): void {
  const own = driverOptions(options);
  const foreign = Object.keys(own).find((key) => !Object.hasOwn(driver.meterSchema.properties, key));
  requireValid(foreign === undefined, `${foreign} is not a setting of a meter on ${busNameOf(driver)}`);
  validate(driver.meterSchema, own, "the settings");
}
