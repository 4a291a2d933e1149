import { useState } from "preact/hooks";
import type { Endpoint } from "../api";
import { type UploadOptions, uploadFile } from "../transfers";

const MAX_BYTES = 256 * 2 ** 20;

export function useUpload(endpoint: Endpoint) {
  const [fraction, setFraction] = useState<number>();
  const upload = async (file: File | undefined, options: UploadOptions = {}) => {
    if (!file || file.size > MAX_BYTES) throw new Error("The file is larger than 256 MiB.");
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
