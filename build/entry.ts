// Where the compiled program begins. It is the g13 command, and also the Zigbee stack that the gateway starts for each
// coordinator. Both are imported on demand, so that neither process carries the other's code.
import { STACK_ARGUMENT } from "../src/drivers/zigbee/stack/messages";

if (process.argv[2] === STACK_ARGUMENT) {
  await import("../src/drivers/zigbee/stack/main");
} else {
  const { main } = await import("../src/main");
  await main();
}
