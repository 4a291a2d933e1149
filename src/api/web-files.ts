export interface WebFile {
  type: string;
  /** In base64, so that it can stand in the compiled program's source. */
  gzip: string;
}

/** By path. But for "/", each path holds a hash of the content. */
export type WebFiles = Readonly<Record<string, WebFile>>;

const HEADERS = {
  Server: "g13",
  "Content-Security-Policy":
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'",
  "X-Content-Type-Options": "nosniff",
  "Referrer-Policy": "same-origin",
  Vary: "Accept-Encoding",
};

/** The web files need no login. They are the same on every gateway, and hold nothing of this one. */
export function webResponse(files: WebFiles, request: Request): Response {
  const path = new URL(request.url).pathname;
  const file = files[path];
  if (!file) return new Response("Not found", { status: 404, headers: HEADERS });
  const gzip = Buffer.from(file.gzip, "base64");
  const takesGzip = /\bgzip\b(?!;q=0(\.0*)?(,|$))/.test(request.headers.get("accept-encoding") ?? "");
  const headers = {
    ...HEADERS,
    "Content-Type": file.type,
    "Cache-Control": path === "/" ? "no-cache" : "max-age=31536000, immutable",
    ...(takesGzip && { "Content-Encoding": "gzip" }),
  };
  return new Response(takesGzip ? gzip : Bun.gunzipSync(gzip), { headers });
}
