import { latin1 } from "../../core/bytes";
import { G13Error } from "../../core/errors";
import { IMAGE_BLOCK, IMAGE_START } from "../../devices/abb/cosem-layouts";
import { Image, ImageStatus } from "../../protocol/dlms/cosem";
import { BOOLEAN, ENUM, U32 } from "../../protocol/dlms/layout";
import type { ElectricityMeter } from "../electricity/meter";
import { seededRandom } from "../faults";
import { acceptIf } from "../refusal";
import { abbObject, type SimObject } from "./sim-object";

const BLOCK_SIZE = 512;
const MAX_IMAGE_BYTES = 8 * 1024 * 1024;

/**
 * The firmware version after an update: the one that the image begins with, such as "A1.13.0", or else the present one
 * with the next minor number.
 */
function versionAfter(firstBlock: Uint8Array, present: string): string {
  const inImage = /^[AB]\d+\.\d+\.\d+/.exec(latin1(firstBlock))?.[0];
  return inImage ?? present.replace(/\.(\d+)/, (_, minor) => `.${Number(minor) + 1}`);
}

export function imageTransfer(meter: ElectricityMeter): SimObject & { blocks(): readonly (Uint8Array | undefined)[] } {
  const random = seededRandom(1);
  let status: number = ImageStatus.idle;
  let image = { name: "", size: 0 };
  let blocks: (Uint8Array | undefined)[] = [];
  return {
    ...abbObject("IMAGE_TRANSFER"),
    blocks: () => blocks,
    attributes: {
      [Image.blockSize]: () => U32.write(BLOCK_SIZE),
      [Image.received]: () => ({ type: "bit-string", bits: blocks.map((block) => (block ? "1" : "0")).join("") }),
      [Image.enabled]: () => BOOLEAN.write(true),
      [Image.status]: () => ENUM.write(status),
    },
    methods: {
      [Image.initiate]: (data) => {
        const next = IMAGE_START.read(data);
        acceptIf(next.size <= MAX_IMAGE_BYTES);
        const isResumed = status === ImageStatus.initiated && Bun.deepEquals(next, image);
        if (!isResumed) blocks = Array.from({ length: Math.ceil(next.size / BLOCK_SIZE) });
        image = next;
        status = ImageStatus.initiated;
      },
      [Image.block]: (data, { forget = 0 }) => {
        const { number, bytes } = IMAGE_BLOCK.read(data);
        const expectedLength = Math.min(BLOCK_SIZE, image.size - number * BLOCK_SIZE);
        acceptIf(status === ImageStatus.initiated && bytes.length === expectedLength);
        if (random() >= forget) blocks[number] = bytes;
      },
      [Image.verify]: () => {
        // As in the recorded Gurux meter, verification is not yet done when it is first asked for.
        if (status === ImageStatus.initiated) {
          status = ImageStatus.verifying;
          throw new G13Error("meter-error", "still verifying");
        }
        const isComplete = blocks.length > 0 && blocks.every(Boolean);
        status = isComplete ? ImageStatus.verified : ImageStatus.rejected;
      },
      [Image.activate]: () => {
        acceptIf(status === ImageStatus.verified && blocks[0]);
        meter.texts.FIRMWARE_VERSION = versionAfter(blocks[0], meter.texts.FIRMWARE_VERSION ?? "");
        status = ImageStatus.activated;
      },
    },
  };
}
