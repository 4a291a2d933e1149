// The site's calendar. It lies far ahead because a gateway stores no reading dated before its own files were written.

/** One hour east of UTC, with no summer time that a later zone database could change. */
export const SITE_ZONE = "Etc/GMT-1";

/** Milliseconds since 1970 for a local time at the site. */
export const siteTime = (local) => Date.parse(`${local}+01:00`);
export const localText = (epochMs) => new Date(epochMs + 3_600_000).toISOString().slice(0, 19);

export const FIRST_READING = siteTime("2046-01-10T00:00:00");
export const LAST_READING = siteTime("2046-01-13T00:15:00");
/** The meters stand still at this time while samples are taken. */
export const METERS_FROZEN_AT = siteTime("2046-01-13T00:30:00");
/** What the gateway's clock shows when a fixture is opened. */
export const REOPENED_AT = siteTime("2046-01-13T00:31:00");
/** Matches a local or UTC time within the quarter hour that follows, whose minutes and seconds vary between runs. */
export const TIME_OF_THIS_RUN = /(2046-01-13[T ]00|2046-01-12T23):(?:3[1-9]|4[0-4]):\d\d/g;

export async function eventually(check, limitMs = 30_000) {
  const deadline = performance.now() + limitMs;
  for (;;) {
    try {
      return await check();
    } catch (error) {
      if (performance.now() > deadline) throw error;
    }
    await Bun.sleep(50);
  }
}
