import { NO_BILLING_REGISTER } from "../../../model/billing-registers";
import { href } from "../../router";
import { user } from "../../session";
import type { MeterProps } from "./context";
import { Warnings } from "./sample-view";

/** What is doubtful about a meter's values, and for one with nothing to bill from, the way out. */
export function MeterWarnings({ meter, can, warnings = [] }: MeterProps & { warnings?: readonly string[] }) {
  const mayName = user.value?.admin && can.read("records");
  return (
    <>
      {warnings.includes(NO_BILLING_REGISTER) && (
        <p class="notice warning">
          <span>
            <strong>This meter gives no register to bill from.</strong> Its consumption is in no bill.{" "}
            {mayName && <a href={href("meters", meter.serial, "records")}>Say which record is which channel</a>}
          </span>
        </p>
      )}
      <Warnings texts={warnings.filter((text) => text !== NO_BILLING_REGISTER)} />
    </>
  );
}
