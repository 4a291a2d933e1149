import type { ComponentChildren } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { isLoggedOut } from "./api";
import { drivers } from "./drivers";
import { isUnreachable, startLive } from "./live";
import { Notices } from "./notices";
import { About } from "./pages/about";
import { Account } from "./pages/account";
import { Alerts, AlertsLabel } from "./pages/alerts/alerts";
import { BILLING_PAGES } from "./pages/billing";
import { OwnStatements } from "./pages/billing/statements";
import { Events } from "./pages/events";
import { Home } from "./pages/home/home";
import { Locations } from "./pages/locations/locations";
import { Login } from "./pages/login";
import { MeterPage } from "./pages/meter/meter";
import { MeterList } from "./pages/meters/meter-list";
import { Points } from "./pages/points/points";
import { OwnReports, Reports } from "./pages/reports/reports";
import { SETUP_PAGES } from "./pages/setup";
import { TOOL_PAGES } from "./pages/tools";
import { currentRoute, href, mayLeave } from "./router";
import { logOut, type User, user } from "./session";
import { useStore } from "./store";
import { Action } from "./ui/action";
import { Dialog } from "./ui/dialog";
import { Missing } from "./ui/layout";
import { Loaded, useGet } from "./ui/load";
import { Section } from "./ui/section";
import { Toasts } from "./ui/toasts";

/** The item of the main menu that each other section belongs to. */
const MENU_ITEMS: Record<string, string> = { locations: "meters", points: "meters", events: "alerts" };

function Content({ parts: [section, ...rest], account }: { parts: string[]; account: User }) {
  const isAdmin = account.admin;
  if (!section) return <Home account={account} />;
  if (section === "meters") return rest[0] ? <MeterPage key={rest[0]} parts={rest} /> : <MeterList />;
  if (section === "locations") return <Locations name={rest[0]} isAdmin={isAdmin} />;
  if (section === "points" && isAdmin) return <Points chosen={rest[0]} />;
  if (section === "reports") return account.tenant ? <OwnReports /> : <Reports parts={rest} isAdmin={isAdmin} />;
  if (section === "billing" && isAdmin) return <Section label="Billing" pages={BILLING_PAGES} parts={rest} />;
  if (section === "billing" && account.tenant) return <OwnStatements chosen={rest[1]} />;
  if (section === "alerts") return <Alerts name={rest[0]} isAdmin={isAdmin} />;
  if (section === "events") return <Events isAdmin={isAdmin} />;
  if (section === "setup" && isAdmin) return <Section label="Setup" pages={SETUP_PAGES} parts={rest} />;
  if (section === "tools" && isAdmin) return <Section label="Tools" pages={TOOL_PAGES} parts={rest} />;
  if (section === "about") return <About />;
  if (section === "account") return <Account name={account.name} />;
  return <Missing what="page" />;
}

function Shell({ account }: { account: User }) {
  const { parts } = useStore(currentRoute);
  const isDown = useStore(isUnreachable);
  const main = useRef<HTMLElement>(null);
  const section = MENU_ITEMS[parts[0] ?? ""] ?? parts[0];
  const page = parts.slice(0, parts[0] === "meters" ? 2 : 1).join("/");
  const driverList = useGet("GET /ext/drivers");
  const hasDrivers = useStore(drivers).length > 0;
  useEffect(() => {
    if (driverList.value) drivers.set(driverList.value.drivers);
  }, [driverList.value]);
  useEffect(startLive, []);
  // A new page is read from its top, by eye and by screen reader.
  useEffect(() => {
    main.current?.focus({ preventScroll: true });
    scrollTo(0, 0);
  }, [page]);
  const leaveAndLogOut = async () => {
    if (await mayLeave()) await logOut();
  };
  const link = (name: string, label: ComponentChildren) => (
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
          {!account.tenant && link("meters", "Meters")}
          {link("reports", "Reports")}
          {account.admin && link("billing", "Billing")}
          {account.tenant && link("billing", "Statements")}
          {!account.tenant && link("alerts", <AlertsLabel />)}
          {account.admin && link("setup", "Setup")}
          {account.admin && link("tools", "Tools")}
        </nav>
        <div class="who">
          {link("about", "About")}
          {link("account", account.name)}
          <Action kind="quiet" run={leaveAndLogOut}>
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
        <Notices account={account} />
        <Loaded request={driverList}>{() => hasDrivers && <Content parts={parts} account={account} />}</Loaded>
      </main>
    </>
  );
}

/** The whole interface. When a session ends, its page stays behind the login, with whatever has been typed into it. */
export function App() {
  const account = useStore(user);
  const hasEnded = useStore(isLoggedOut);
  return (
    <>
      {account && (
        <div hidden={hasEnded}>
          <Shell account={account} />
        </div>
      )}
      {(account === null || (account && hasEnded)) && <Login previousUser={account?.name} />}
      <Dialog />
      <Toasts />
    </>
  );
}
