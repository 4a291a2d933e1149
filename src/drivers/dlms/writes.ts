import type { Change, Write } from "../../model/changes";
import type { DlmsDevice } from "./device";
import { WritePlanner } from "./write-planner";

/** Plans the requests for a change. When it is performed, each of them takes its own turn on the bus. */
export async function prepareDlmsWrite(device: DlmsDevice, change: Change): Promise<Write> {
  const steps = await device.talk((client, directory) => new WritePlanner(client, directory).steps(change));
  return {
    isConfirmed: steps.every(({ isConfirmed }) => isConfirmed),
    async perform() {
      for (const step of steps) await device.talkWithoutDirectory(step.run);
      return undefined;
    },
  };
}
