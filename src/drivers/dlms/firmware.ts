import { G13Error, hasCode } from "../../core/errors";
import { sleep } from "../../core/timers";
import { IMAGE_BLOCK, IMAGE_START } from "../../devices/abb/cosem-layouts";
import type { FirmwareImage, FirmwareUpdate } from "../../model/meter";
import { type CosemObject, Image, ImageStatus } from "../../protocol/dlms/cosem";
import type { Data } from "../../protocol/dlms/data";
import { BOOLEAN, ENUM, U32 } from "../../protocol/dlms/layout";
import type { DlmsClient } from "./client";
import { at, type DlmsDevice } from "./device";

/** Passes over the missing blocks that bring no progress, before giving up. */
const MAX_IDLE_PASSES = 3;
const PAUSE_MS = 1000;
/** A meter may be away this long, as when it restarts into the new firmware. */
const ABSENCE_LIMIT_MS = 60_000;
const CHECKING_LIMIT_MS = 600_000;

/** COSEM image transfer. Each block is one background turn, so readings go on meanwhile. */
class ImageTransfer {
  constructor(
    private readonly device: DlmsDevice,
    private readonly object: CosemObject,
    private readonly image: FirmwareImage,
    private readonly signal: AbortSignal,
  ) {}

  async run(progress: (fraction: number) => void): Promise<void> {
    if (!BOOLEAN.read(await this.get(Image.enabled)))
      throw new G13Error("refused", "image transfer is disabled in the meter");
    const blockSize = U32.read(await this.get(Image.blockSize));
    if (blockSize === 0) throw new G13Error("malformed", "the meter asks for blocks of 0 bytes");
    await this.invoke(Image.initiate, IMAGE_START.write(this.image));
    await this.sendBlocks(blockSize, progress);
    await this.advance(Image.verify, ImageStatus.verifying, ImageStatus.verified, "verify");
    await this.advance(Image.activate, ImageStatus.activating, ImageStatus.activated, "activate");
    this.device.forgetDirectory();
  }

  /** The meter's own list of blocks decides what is sent, which also resumes an earlier transfer of this image. */
  private async sendBlocks(blockSize: number, progress: (fraction: number) => void): Promise<void> {
    const count = Math.ceil(this.image.size / blockSize);
    for (let fewest = count + 1, idlePasses = 0; ; ) {
      const received = await this.get(Image.received);
      const bits = received.type === "bit-string" ? received.bits : "";
      const missing = Array.from({ length: count }, (_, number) => number).filter((number) => bits[number] !== "1");
      if (missing.length === 0) return;
      if (missing.length >= fewest && ++idlePasses >= MAX_IDLE_PASSES) {
        throw new G13Error("meter-error", `the meter does not keep block ${missing[0]} of the image`);
      }
      fewest = Math.min(fewest, missing.length);
      for (const [sent, number] of missing.entries()) {
        const bytes = await this.image.read(number * blockSize, blockSize);
        await this.invoke(Image.block, IMAGE_BLOCK.write({ number, bytes })).catch(passOverMeterError);
        progress((count - missing.length + sent + 1) / count);
      }
    }
  }

  /** A meter may answer "temporary failure" and carry on by itself, so its status has the last word. */
  private async advance(method: number, working: number, done: number, verb: string): Promise<void> {
    const { timers } = this.device.master.line;
    for (const limit = timers.now() + CHECKING_LIMIT_MS; timers.now() < limit; await sleep(timers, PAUSE_MS)) {
      await this.invoke(method).catch(passOverMeterError);
      const status = ENUM.read(await this.get(Image.status));
      if (status === done) return;
      if (status !== working) throw new G13Error("refused", `the meter could not ${verb} the image (status ${status})`);
    }
    throw new G13Error("meter-error", `the meter did not ${verb} the image in ${CHECKING_LIMIT_MS / 60_000} minutes`);
  }

  private get(attribute: number): Promise<Data> {
    return this.persistently((client) => client.get(at(this.object, attribute)));
  }

  private invoke(method: number, value?: Data): Promise<unknown> {
    return this.persistently((client) => client.action({ ...this.object, method }, value));
  }

  private async persistently<Result>(action: (client: DlmsClient) => Promise<Result>): Promise<Result> {
    const { timers } = this.device.master.line;
    for (const limit = timers.now() + ABSENCE_LIMIT_MS; ; await sleep(timers, PAUSE_MS)) {
      this.signal.throwIfAborted();
      try {
        return await this.device.call(action, "background");
      } catch (error) {
        if (!hasCode(error, "silent", "garbled", "link-lost", "port") || timers.now() > limit) throw error;
      }
    }
  }
}

function passOverMeterError(error: unknown): void {
  if (!hasCode(error, "meter-error")) throw error;
}

export function dlmsFirmwareUpdate(device: DlmsDevice): FirmwareUpdate {
  return async (image, progress, signal) => {
    const object = await device.talk(async (_client, directory) =>
      directory.require("IMAGE_TRANSFER", "image transfer"),
    );
    await new ImageTransfer(device, object, image, signal).run(progress);
  };
}
