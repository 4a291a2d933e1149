import type { PrintedDocument } from "./document";

export async function pdf(document: PrintedDocument): Promise<Uint8Array> {
  const { renderPdf } = await import("./render");
  return renderPdf(document);
}
