// Where the compiled program begins. It is the g13 command, and also the helpers that the gateway starts: a Zigbee
// stack for each coordinator, and the copier of databases. Each is imported on demand, so that no process carries
// another's code.
import { STACK_ARGUMENT } from "../src/drivers/zigbee/stack/messages";
import { COPIER_ARGUMENT } from "../src/store/copier/argument";

if (process.argv[2] === STACK_ARGUMENT) {
  await import("../src/drivers/zigbee/stack/main");
} else if (process.argv[2] === COPIER_ARGUMENT) {
  await import("../src/store/copier/main");
} else {
  const { main } = await import("../src/main");
  await main();
}
