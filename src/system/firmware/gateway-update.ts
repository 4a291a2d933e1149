import { G13Error } from "../../core/errors";
import type { EventLog } from "../events";
import type { Host } from "../host";
import type { Maintenance } from "../maintenance";
import type { ImageFile } from "./image-file";

interface UpdateDeps {
  image: ImageFile;
  host: Host;
  events: EventLog;
  maintenance: Maintenance;
}

/** Installs the stored image as the gateway's own firmware, and restarts into it. */
export async function updateGateway({ image, host, events, maintenance }: UpdateDeps): Promise<void> {
  const { installFirmware } = host;
  if (!installFirmware) {
    throw new G13Error(
      "unsupported",
      "this gateway does not update itself: that needs the compiled binary, and firmware.public_key in its profile",
    );
  }
  image.requireStored();
  await maintenance.runBeforeRestart("a gateway firmware update", async () => {
    events.raise("gatewayUpdateStarted");
    try {
      await installFirmware(image.path);
    } catch (error) {
      events.raise("gatewayUpdateFailed");
      throw error;
    }
  });
}
