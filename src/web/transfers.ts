// Files that go between the browser and the gateway.
import { ApiError, COMMON_HEADERS, type Endpoint, fetchEndpoint, isLoggedOut, type Options, toApiError } from "./api";

/** Has the browser save `content` as a download. */
export function saveFile(name: string, content: Blob): void {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(content);
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

/** Saves an endpoint's reply as a file. A plain link would save a refusal too, instead of showing it. */
export async function download<Wanted extends Endpoint>(endpoint: Wanted, options: Options<Wanted>): Promise<void> {
  const response = await fetchEndpoint(endpoint, options);
  const [, name = "download"] = /filename="(.*)"/.exec(response.headers.get("content-disposition") ?? "") ?? [];
  const content = await response.blob().catch(() => {
    throw new ApiError(0, "The download broke off.");
  });
  saveFile(name, content);
}

export interface UploadOptions {
  headers?: Record<string, string>;
  query?: Record<string, string>;
}

/** Sends a file to an endpoint. It uses XMLHttpRequest, since fetch tells nothing of an upload's progress. */
export function uploadFile(
  endpoint: Endpoint,
  file: File,
  { headers = {}, query }: UploadOptions,
  onProgress: (fraction: number) => void,
): Promise<void> {
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest();
    const form = new FormData();
    const [method = "", path = ""] = endpoint.split(" ");
    form.append("file", file, "file");
    request.open(method, query ? `${path}?${new URLSearchParams(query)}` : path);
    for (const [name, value] of Object.entries({ ...COMMON_HEADERS, ...headers }))
      request.setRequestHeader(name, value);
    request.upload.onprogress = ({ loaded, total }) => onProgress(loaded / total);
    request.onloadend = () => {
      if (request.status === 401) isLoggedOut.set(true);
      if (request.status === 200) resolve();
      else if (request.status === 0)
        reject(new ApiError(0, "The transfer broke off. Check the connection, and choose the file again."));
      else reject(toApiError(request.status, request.responseText));
    };
    request.send(form);
  });
}
