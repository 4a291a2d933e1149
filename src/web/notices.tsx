import { useEffect } from "preact/hooks";
import { haveSameDays, presentZone } from "../model/zones";
import { chooseZone, clockSettings, zoneQuestion } from "./clock-settings";
import { foundZone } from "./gateway-zone";
import { href } from "./router";
import type { User } from "./session";
import { Action } from "./ui/action";
import { useGet, useReloadOn } from "./ui/load";
import { sentence } from "./words";

const REFRESH_MS = 30_000;

/** Offers the browser's zone to an admin, until a zone has been chosen. */
function ZoneOffer({ zone }: { zone: string }) {
  const browser = presentZone();
  if (haveSameDays(zone, browser, Date.now())) return null;
  return (
    <div class="notice warning">
      <span>{`The gateway counts days and months in ${zone}, but this browser is in ${browser}. Where are the meters?`}</span>
      <div class="buttons">
        <Action kind="primary" confirm={zoneQuestion(zone, browser)} run={() => chooseZone(browser)}>
          {`Use ${browser}`}
        </Action>
        <Action run={() => chooseZone(zone)}>{`Keep ${zone}`}</Action>
      </div>
    </div>
  );
}

/** The gateway's problems and warnings, which stand above every page. */
export function Notices({ account }: { account: User }) {
  const isAdmin = account.admin;
  const about = useGet("GET /ext/about", {}, () => REFRESH_MS);
  useReloadOn(clockSettings, about);
  useEffect(() => {
    if (about.value) foundZone.set(about.value.clock.zone);
  }, [about.value]);
  // The gateway's upkeep is not a tenant's concern.
  if (!about.value || account.tenant) return null;
  const { problems, warnings, clock, zone_chosen } = about.value;
  const clockLink = isAdmin && <a href={href("setup", "settings")}>Set the clock</a>;
  const problemNotice = (problem: string) => (
    <p key={problem} class="notice error" role="alert">
      <span>{sentence(problem)}</span>
      {problem === clock.message && clockLink}
    </p>
  );
  const warningLine = (warning: string) =>
    warning === clock.message ? (
      <p key={warning} class="caution clock" title={sentence(warning)}>
        The clock is not known to be right. {clockLink}
      </p>
    ) : (
      <p key={warning} class="caution">
        {sentence(warning)}
      </p>
    );
  return (
    <>
      {problems.map(problemNotice)}
      {warnings.map(warningLine)}
      {isAdmin && !zone_chosen && <ZoneOffer zone={clock.zone} />}
    </>
  );
}
