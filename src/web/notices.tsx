import { href } from "./router";
import { Store } from "./store";
import { useGet, useReloadOn } from "./ui/load";
import { capitalize } from "./words";

const REFRESH_MS = 30_000;

/** Counts the times that the gateway's clock was set from this window. */
export const clockSettings = new Store(0);

/** The gateway's problems and warnings, which stand above every page. */
export function Notices({ isAdmin }: { isAdmin: boolean }) {
  const about = useGet("GET /ext/about", {}, () => REFRESH_MS);
  useReloadOn(clockSettings, about);
  if (!about.value) return null;
  const { problems, warnings, clock } = about.value;
  const clockLink = isAdmin && <a href={href("segment", "settings")}>Set the clock</a>;
  const problemNotice = (problem: string) => (
    <p key={problem} class="notice error" role="alert">
      <span>{capitalize(problem)}.</span>
      {problem === clock.message && clockLink}
    </p>
  );
  const warningLine = (warning: string) =>
    warning === clock.message ? (
      <p key={warning} class="caution clock" title={`${capitalize(warning)}.`}>
        The clock is not known to be right. {clockLink}
      </p>
    ) : (
      <p key={warning} class="caution">
        {capitalize(warning)}.
      </p>
    );
  return (
    <>
      {problems.map(problemNotice)}
      {warnings.map(warningLine)}
    </>
  );
}
