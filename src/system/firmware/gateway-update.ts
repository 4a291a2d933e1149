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
      'this gateway does not update itself: that needs the binary of "g13 install" with firmware.public_key in its profile; a package or a container is updated by its own tools',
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
