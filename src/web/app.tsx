import { useEffect, useRef } from "preact/hooks";
import { isLoggedOut } from "./api";
import { drivers } from "./drivers";
import { isUnreachable, startLive } from "./live";
import { About } from "./pages/about";
import { Account } from "./pages/account";
import { Events } from "./pages/events";
import { Home } from "./pages/home";
import { Locations } from "./pages/locations";
import { Login } from "./pages/login";
import { MeterPage } from "./pages/meter/meter";
import { Reports } from "./pages/reports/reports";
import { SEGMENT_PAGES } from "./pages/segment";
import { TOOL_PAGES } from "./pages/tools";
import { href, mayLeave, place } from "./router";
import { logOut, type User, user } from "./session";
import { useStore } from "./store";
import { Action } from "./ui/action";
import { Dialog } from "./ui/dialog";
import { Missing } from "./ui/layout";
import { Loaded, useGet } from "./ui/load";
import { Section } from "./ui/section";
import { Toasts } from "./ui/toasts";
import { sentence } from "./words";

function Content({ parts: [section, ...rest], who }: { parts: string[]; who: User }) {
  if (!section) return <Home isAdmin={who.admin} />;
  if (section === "locations") return <Locations name={rest[0]} />;
  if (section === "meters") return <MeterPage key={rest[0]} parts={rest} />;
  if (section === "segment" && who.admin) return <Section label="Segment" pages={SEGMENT_PAGES} parts={rest} />;
  if (section === "tools" && who.admin) return <Section label="Tools" pages={TOOL_PAGES} parts={rest} />;
  if (section === "reports") return <Reports />;
  if (section === "events") return <Events isAdmin={who.admin} />;
  if (section === "about") return <About />;
  if (section === "account") return <Account name={who.name} />;
  return <Missing what="page" />;
}

function Problems() {
  const { problems = [] } = useGet("GET /ext/about", {}, () => 30_000).value ?? {};
  return problems.map((problem) => (
    <p key={problem} class="notice error" role="alert">
      {sentence(problem)}.
    </p>
  ));
}

function Shell({ who }: { who: User }) {
  const { parts } = useStore(place);
  const isDown = useStore(isUnreachable);
  const main = useRef<HTMLElement>(null);
  const section = parts[0] === "meters" ? "" : parts[0];
  const page = parts.slice(0, parts[0] === "meters" ? 2 : 1).join("/");
  const known = useGet("GET /ext/drivers");
  const hasDrivers = useStore(drivers).length > 0;
  useEffect(() => known.value && drivers.set(known.value.drivers), [known.value]);
  useEffect(startLive, []);
  // A new page is read from its top, by eye and by screen reader.
  useEffect(() => {
    main.current?.focus({ preventScroll: true });
    scrollTo(0, 0);
  }, [page]);
  const link = (name: string, label: string) => (
    <a href={href(name)} aria-current={name === section ? "page" : undefined}>
      {label}
    </a>
  );
  return (
    <>
      <header class="bar">
        <button type="button" class="skip" onClick={() => main.current?.focus()}>
          Skip to content
        </button>
        <a class="brand" href="#/">
          g13
        </a>
        <nav aria-label="Main">
          {link("", "Home")}
          {link("locations", "Locations")}
          {link("reports", "Reports")}
          {who.admin && link("segment", "Segment")}
          {who.admin && link("tools", "Tools")}
          {link("events", "Events")}
        </nav>
        <div class="who">
          {link("about", "About")}
          {link("account", who.name)}
          <Action kind="quiet" run={async () => (await mayLeave()) && logOut()}>
            Log out
          </Action>
        </div>
      </header>
      <main ref={main} tabIndex={-1}>
        {isDown && (
          <p class="notice error" role="alert">
            The gateway does not answer, so nothing here is up to date. Trying again…
          </p>
        )}
        <Problems />
        <Loaded of={known}>{() => hasDrivers && <Content parts={parts} who={who} />}</Loaded>
      </main>
    </>
  );
}

/** When a session ends, its page stays behind the login, with whatever has been typed into it. */
export function App() {
  const who = useStore(user);
  const hasEnded = useStore(isLoggedOut);
  return (
    <>
      {who && (
        <div hidden={hasEnded}>
          <Shell who={who} />
        </div>
      )}
      {(who === null || (who && hasEnded)) && <Login earlier={who?.name} />}
      <Dialog />
      <Toasts />
    </>
  );
}
