import { useState } from "preact/hooks";
import type { Endpoint } from "../api";
import { type UploadOptions, uploadFile } from "../transfers";

/** `maxMib` is the gateway's limit for the endpoint. A larger file is refused before it is sent. */
export function useUpload(endpoint: Endpoint, maxMib = 256) {
  const [fraction, setFraction] = useState<number>();
  const upload = async (file: File | undefined, options: UploadOptions = {}) => {
    if (!file || file.size > maxMib * 2 ** 20) throw new Error(`The file is larger than ${maxMib} MiB.`);
    await uploadFile(endpoint, file, options, setFraction).finally(() => setFraction(undefined));
  };
  const progress = fraction !== undefined && (
    <div class="progress">
      <span>Transfer</span>
      <progress value={fraction} aria-label="Transfer to the gateway" />
      <span class="muted">{Math.floor(fraction * 100)} %</span>
    </div>
  );
  return { upload, progress };
}
