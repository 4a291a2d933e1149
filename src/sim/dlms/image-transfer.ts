import { latin1 } from "../../core/bytes";
import { G13Error } from "../../core/errors";
import { IMAGE_BLOCK, IMAGE_START } from "../../devices/abb/cosem-layouts";
import { Image, ImageStatus } from "../../protocol/dlms/cosem";
import { BOOLEAN, ENUM, U32 } from "../../protocol/dlms/layout";
import type { ElectricityMeter } from "../electricity/meter";
import { seededRandom } from "../faults";
import { acceptIf, named, type SimObject } from "./sim-object";

const BLOCK_SIZE = 512;
const LARGEST_IMAGE = 8 * 1024 * 1024;

/** An image that begins with a version such as "A1.13.0" gives that; any other counts the minor number up. */
function versionAfter(firstBlock: Uint8Array, present: string): string {
  return (
    /^[AB]\d+\.\d+\.\d+/.exec(latin1(firstBlock))?.[0] ??
    present.replace(/\.(\d+)/, (_, minor) => `.${Number(minor) + 1}`)
  );
}

export function imageTransfer(meter: ElectricityMeter): SimObject & { blocks(): readonly (Uint8Array | undefined)[] } {
  const random = seededRandom(1);
  let status: number = ImageStatus.idle;
  let image = { name: "", size: 0 };
  let blocks: (Uint8Array | undefined)[] = [];
  return {
    ...named("IMAGE_TRANSFER"),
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
        acceptIf(next.size <= LARGEST_IMAGE);
        const isResumed = status === ImageStatus.initiated && Bun.deepEquals(next, image);
        if (!isResumed) blocks = Array.from({ length: Math.ceil(next.size / BLOCK_SIZE) });
        image = next;
        status = ImageStatus.initiated;
      },
      [Image.block]: (data, { forget = 0 }) => {
        const { number, bytes } = IMAGE_BLOCK.read(data);
        acceptIf(
          status === ImageStatus.initiated && bytes.length === Math.min(BLOCK_SIZE, image.size - number * BLOCK_SIZE),
        );
        if (random() >= forget) blocks[number] = bytes;
      },
      // Like the recorded Gurux meter, it is not done when first asked.
      [Image.verify]: () => {
        const isFirstTime = status === ImageStatus.initiated;
        status = isFirstTime
          ? ImageStatus.verifying
          : blocks.length > 0 && blocks.every(Boolean)
            ? ImageStatus.verified
            : ImageStatus.rejected;
        if (isFirstTime) throw new G13Error("meter-error", "still verifying");
      },
      [Image.activate]: () => {
        acceptIf(status === ImageStatus.verified && blocks[0]);
        meter.texts.FIRMWARE_VERSION = versionAfter(blocks[0], meter.texts.FIRMWARE_VERSION ?? "");
        status = ImageStatus.activated;
      },
    },
  };
}
