// Poppler's tools, given a PDF's bytes.

/** They tell of a damaged file on standard error, and may still end with status 0. */
async function poppler(command, pdf) {
  const child = Bun.spawn(command, { stdin: pdf, stderr: "pipe" });
  const [output, complaint, status] = await Promise.all([child.stdout.text(), child.stderr.text(), child.exited]);
  if (status !== 0 || complaint) throw new Error(`${command[0]} ended with ${status}: ${complaint}`);
  return output;
}

export const pdfInfo = (pdf) => poppler(["pdfinfo", "-"], pdf);
export const pdfFonts = (pdf) => poppler(["pdffonts", "-"], pdf);

/** Each page's lines, with " | " between what stands apart. */
export async function pdfPages(pdf) {
  const pages = (await poppler(["pdftotext", "-layout", "-", "-"], pdf)).split("\f").slice(0, -1);
  const linesOf = (page) => page.split("\n").map((line) => line.trim().replace(/ {2,}/g, " | "));
  return pages.map((page) => linesOf(page).filter(Boolean));
}

/** Each page's size and words, in points from its top left corner. */
export async function pdfWords(pdf) {
  const pages = (await poppler(["pdftotext", "-bbox", "-", "-"], pdf)).split("<page ").slice(1);
  return pages.map((page) => {
    const [width, height] = /width="(.*?)" height="(.*?)"/.exec(page).slice(1).map(Number);
    const words = [...page.matchAll(/xMin="(.*?)" yMin="(.*?)" xMax="(.*?)" yMax="(.*?)">(.*?)</g)].map((match) => {
      const [left, top, right, bottom] = match.slice(1, 5).map(Number);
      return { text: match[5], left, top, right, bottom };
    });
    return { width, height, words };
  });
}
