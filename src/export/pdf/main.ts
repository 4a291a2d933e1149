// The process that `pdf.ts` starts. Reading the fonts for one PDF would stop all polling for a tenth of a second.
import { serveJob } from "../../core/helper-process";
import { renderPdf } from "./render";

await serveJob(renderPdf);
