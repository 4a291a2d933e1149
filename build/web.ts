import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { WebFile, WebFiles } from "../src/api/web-files";
import { thirdPartyLicences } from "./licences";

const ROOT = join(import.meta.dir, "..");
const WEB = join(ROOT, "src/web");
const CONTENT_TYPES = {
  html: "text/html",
  js: "text/javascript",
  css: "text/css",
  svg: "image/svg+xml",
  json: "application/json",
};

function gzipped(extension: keyof typeof CONTENT_TYPES, text: string): WebFile {
  const gzip = Buffer.from(Bun.gzipSync(text, { level: 9 })).toString("base64");
  return { type: `${CONTENT_TYPES[extension]}; charset=utf-8`, gzip };
}

/**
 * The browser UI: embedded by the build, and made on its first request when the gateway runs from source.
 * `bun run dev` has its `devScript` run before the UI's own code.
 */
export async function bundleWeb(devScript = ""): Promise<WebFiles> {
  const files: Record<string, WebFile> = {};
  const addHashed = (name: string, extension: keyof typeof CONTENT_TYPES, text: string) => {
    const path = `/ext/web/${name}-${Bun.SHA256.hash(text, "hex").slice(0, 12)}.${extension}`;
    files[path] = gzipped(extension, text);
    return path;
  };
  const licences = addHashed("licences", "json", JSON.stringify(thirdPartyLicences(ROOT)));
  const { outputs } = await Bun.build({
    entrypoints: [join(WEB, "main.tsx"), join(WEB, "styles/index.css")],
    target: "browser",
    minify: true,
    jsx: { runtime: "automatic", importSource: "preact", development: false },
    define: { G13_LICENCES_PATH: JSON.stringify(licences) },
  });
  const paths: Record<string, string> = { svg: addHashed("icon", "svg", readFileSync(join(WEB, "icon.svg"), "utf8")) };
  for (const output of outputs) {
    const extension = output.path.endsWith(".css") ? "css" : "js";
    const text = await output.text();
    paths[extension] = addHashed("app", extension, extension === "js" ? devScript + text : text);
  }
  const page = readFileSync(join(WEB, "page.html"), "utf8").replace(/%(\w+)%/g, (_, name) => paths[name] ?? "");
  return { ...files, "/": gzipped("html", page) };
}
