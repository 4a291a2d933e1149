// Where the compiled program begins. It is the g13 command, and also the helpers that the gateway starts. Each is
// imported on demand, so that no process carries another's code.
import { HELPERS } from "../src/core/helper-process";

const PROGRAMS = new Map<string | undefined, () => Promise<unknown>>([
  [HELPERS.zigbeeStack, () => import("../src/drivers/zigbee/stack/main")],
  [HELPERS.copier, () => import("../src/store/copier/main")],
  [HELPERS.packer, () => import("../src/system/backup/packer")],
  [HELPERS.printer, () => import("../src/export/pdf/main")],
]);

const helper = PROGRAMS.get(process.argv[2]);
if (helper) await helper();
else await (await import("../src/main")).main();
