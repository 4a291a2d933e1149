import type { Driver } from "../model/driver";
import * as listed from "./index";

/** In the order of their ids. */
export const DRIVERS: readonly Driver[] = (Object.values(listed) as Driver[]).sort((left, right) =>
  left.id < right.id ? -1 : 1,
);
