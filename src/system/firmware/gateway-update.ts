import { G13Error } from "../../core/errors";
import type { EventLog } from "../events";
import type { Host } from "../host";
import type { ImageFile } from "./image-file";

/** Installs the stored image as the gateway's own firmware, and restarts into it. */
export async function updateGateway(image: ImageFile, host: Host, events: EventLog): Promise<void> {
  if (!host.installFirmware) {
    throw new G13Error(
      "unsupported",
      "this gateway does not update itself: that needs the compiled binary, and firmware.public_key in its profile",
    );
  }
  image.requireStored();
  const release = image.claim("a gateway firmware update");
  events.raise("gatewayUpdateStarted");
  try {
    await host.installFirmware(image.path);
  } catch (error) {
    events.raise("gatewayUpdateFailed");
    release();
    throw error;
  }
}
