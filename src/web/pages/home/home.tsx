import { useEffect } from "preact/hooks";
import { monthOf } from "../../../model/days";
import { GatewayToday } from "../../gateway-zone";
import { meters } from "../../live";
import { href, redirect } from "../../router";
import type { User } from "../../session";
import { useStore } from "../../store";
import { Page } from "../../ui/layout";
import { Empty, Loaded, useGet, Waiting } from "../../ui/load";
import { OwnShares } from "../points/own-shares";
import { Attention } from "./attention";
import { MediumCard } from "./medium-card";

const REFRESH_MS = 10_000;

/** An empty gateway leads straight to its ports, or once it has one to scanning. */
function NoMetersForAdmin() {
  const registry = useGet("GET /ext/registry");
  const isEmpty = registry.value?.meters.length === 0;
  const portCount = useGet("GET /ext/ports").value?.ports.length;
  useEffect(() => {
    if (isEmpty && portCount !== undefined) redirect(href("setup", portCount > 0 ? "scan" : "ports"));
  }, [isEmpty, portCount]);
  return (
    <Loaded request={registry}>
      {() =>
        !isEmpty && (
          <Empty>
            You have access to none of the meters. <a href={href("setup", "users")}>Give yourself access</a>
          </Empty>
        )
      }
    </Loaded>
  );
}

function Media({ account, meterCount }: { account: User; meterCount: number }) {
  // A large site's overview takes the gateway seconds.
  const overview = useGet("GET /ext/overview", {}, () => REFRESH_MS + 100 * meterCount);
  return (
    <Loaded request={overview}>
      {({ media, hour_starts }) =>
        media.length > 0 ? (
          <div class="cards media">
            {media.map((medium, index) => (
              <MediumCard
                key={medium.medium}
                medium={medium}
                hourStarts={hour_starts}
                isFirst={index === 0}
                account={account}
              />
            ))}
          </div>
        ) : (
          !account.tenant && (
            <Empty>Nothing has been counted yet. Figures appear here once the meters have been read.</Empty>
          )
        )
      }
    </Loaded>
  );
}

export function Home({ account }: { account: User }) {
  const all = useStore(meters);
  if (!all)
    return (
      <Page title="Home">
        <Waiting />
      </Page>
    );
  if (all.length === 0 && !account.tenant) {
    return (
      <Page title="Home">
        {account.admin ? (
          <NoMetersForAdmin />
        ) : (
          <Empty>You have access to no meters. Ask an admin of this gateway.</Empty>
        )}
      </Page>
    );
  }
  return (
    <Page title="Home">
      {!account.tenant && <Attention meters={all} />}
      {account.tenant && (
        <GatewayToday>{(today) => <OwnShares span={monthOf(today)} heading="This month" />}</GatewayToday>
      )}
      <Media account={account} meterCount={all.length} />
    </Page>
  );
}
