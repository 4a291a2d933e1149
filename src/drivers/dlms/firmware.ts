import { G13Error, hasCode } from "../../core/errors";
import { sleep } from "../../core/timers";
import { IMAGE_BLOCK, IMAGE_START } from "../../devices/abb/cosem-layouts";
import type { FirmwareImage, FirmwareUpdate } from "../../model/meter";
import { attributeOf, type CosemObject, Image, ImageStatus } from "../../protocol/dlms/cosem";
import type { Data } from "../../protocol/dlms/data";
import { BOOLEAN, ENUM, U32 } from "../../protocol/dlms/layout";
import type { DlmsClient } from "./client";
import type { DlmsDevice } from "./device";

/** The transfer gives up after this many passes over the missing blocks that bring no progress. */
const MAX_IDLE_PASSES = 3;
const RETRY_PAUSE_MS = 1000;
/** How long a request is retried while the meter does not answer, as when it restarts into the new firmware. */
const OFFLINE_TIMEOUT_MS = 60_000;
/** How long the meter may take to verify the image, and again to activate it. */
const STAGE_TIMEOUT_MS = 600_000;

/** COSEM image transfer. Each block is one background turn, so readings go on meanwhile. */
class ImageTransfer {
  constructor(
    private readonly device: DlmsDevice,
    private readonly object: CosemObject,
    private readonly image: FirmwareImage,
    private readonly signal: AbortSignal,
  ) {}

  async run(progress: (fraction: number) => void): Promise<void> {
    const isEnabled = BOOLEAN.read(await this.get(Image.enabled));
    if (!isEnabled) throw new G13Error("refused", "image transfer is disabled in the meter");
    const blockSize = U32.read(await this.get(Image.blockSize));
    if (blockSize === 0) throw new G13Error("malformed", "the meter asks for blocks of 0 bytes");
    await this.invoke(Image.initiate, IMAGE_START.write(this.image));
    await this.sendBlocks(blockSize, progress);
    await this.runStage(Image.verify, ImageStatus.verifying, ImageStatus.verified, "verify");
    await this.runStage(Image.activate, ImageStatus.activating, ImageStatus.activated, "activate");
    this.device.forgetDirectory();
  }

  /** Sends the blocks that the meter says it lacks, which also resumes an earlier transfer of this image. */
  private async sendBlocks(blockSize: number, progress: (fraction: number) => void): Promise<void> {
    const count = Math.ceil(this.image.size / blockSize);
    let fewestMissing = count + 1;
    let idlePasses = 0;
    for (;;) {
      const received = await this.get(Image.received);
      const bits = received.type === "bit-string" ? received.bits : "";
      const missing = Array.from({ length: count }, (_, number) => number).filter((number) => bits[number] !== "1");
      if (missing.length === 0) return;
      if (missing.length >= fewestMissing) idlePasses++;
      if (idlePasses >= MAX_IDLE_PASSES) {
        throw new G13Error("meter-error", `the meter does not keep block ${missing[0]} of the image`);
      }
      fewestMissing = Math.min(fewestMissing, missing.length);
      for (const [sent, number] of missing.entries()) {
        const bytes = await this.image.read(number * blockSize, blockSize);
        await this.invoke(Image.block, IMAGE_BLOCK.write({ number, bytes })).catch(ignoreMeterError);
        progress((count - missing.length + sent + 1) / count);
      }
    }
  }

  /**
   * Calls a method until the meter's status says that it is done. Its answer does not tell: a meter may answer
   * "temporary failure" and carry on by itself.
   */
  private async runStage(method: number, busyStatus: number, doneStatus: number, verb: string): Promise<void> {
    const { timers } = this.device.master.line;
    const deadline = timers.now() + STAGE_TIMEOUT_MS;
    while (timers.now() < deadline) {
      await this.invoke(method).catch(ignoreMeterError);
      const status = ENUM.read(await this.get(Image.status));
      if (status === doneStatus) return;
      if (status !== busyStatus)
        throw new G13Error("refused", `the meter could not ${verb} the image (status ${status})`);
      await sleep(timers, RETRY_PAUSE_MS);
    }
    throw new G13Error("meter-error", `the meter did not ${verb} the image in ${STAGE_TIMEOUT_MS / 60_000} minutes`);
  }

  private get(attribute: number): Promise<Data> {
    return this.withRetries((client) => client.get(attributeOf(this.object, attribute)));
  }

  private invoke(method: number, value?: Data): Promise<unknown> {
    return this.withRetries((client) => client.action({ ...this.object, method }, value));
  }

  private async withRetries<Result>(action: (client: DlmsClient) => Promise<Result>): Promise<Result> {
    const { timers } = this.device.master.line;
    const deadline = timers.now() + OFFLINE_TIMEOUT_MS;
    for (;;) {
      this.signal.throwIfAborted();
      try {
        return await this.device.talkWithoutDirectory(action, "background");
      } catch (error) {
        if (!hasCode(error, "silent", "garbled", "link-lost", "port") || timers.now() > deadline) throw error;
      }
      await sleep(timers, RETRY_PAUSE_MS);
    }
  }
}

function ignoreMeterError(error: unknown): void {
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
