import { waitsDuringPoll } from "../support/crowded-bus";
import { report } from "./report";

console.log("A person's request during a poll of 250 M-Bus meters, a tenth of them dead");
report("The longest wait of 500 requests", Math.max(...(await waitsDuringPoll(250, 500))), 1, "transactions", {
  atMost: 1,
});
