import { useEffect, useState } from "preact/hooks";
import { NO_BILLING_REGISTER } from "../../../model/billing-registers";
import { api, type Reply } from "../../api";
import { refreshMeters, useLive } from "../../live";
import { formats } from "../../numbers";
import { href } from "../../router";
import { user } from "../../session";
import { Action } from "../../ui/action";
import { useGet } from "../../ui/load";
import { Amount } from "../../ui/values";
import { formatMinute, sentence } from "../../words";
import { ReplaceMeter } from "../points/replace-meter";
import type { MeterProps } from "./context";

type Health = Reply<"GET /ext/meters/:serial/health">;

/** It goes on reading the meter, so that the page comes back by itself. */
function Outage({
  meter,
  outage,
  lastReading,
}: Pick<MeterProps, "meter"> & { outage: NonNullable<Health["outage"]>; lastReading: Health["last_reading"] }) {
  useLive([meter.serial], ["SERIAL_NR"]);
  const [isReplacing, setReplacing] = useState(false);
  const { cause, headline, advice, detail, since } = outage;
  return (
    <>
      <div class="notice error" role="alert">
        <div>
          <strong>{sentence(headline)}</strong> {sentence(advice)}
          <p>
            {since ? `It last answered at ${formatMinute(since)}. ` : "It has not answered since it was added. "}
            {lastReading && (
              <>
                Its last stored reading is <Amount text={lastReading.value} unit={lastReading.unit} />, from{" "}
                {formatMinute(lastReading.time)}.
              </>
            )}
          </p>
          <small>{sentence(detail)}</small>
        </div>
        {user.value?.admin && meter.point !== undefined && cause !== "port" && (
          <button
            type="button"
            class={cause === "wrong-meter" ? "primary" : undefined}
            onClick={() => setReplacing(true)}
          >
            Replace meter
          </button>
        )}
      </div>
      {isReplacing && meter.point !== undefined && (
        <ReplaceMeter pointId={meter.point} name={meter.alias} onClose={() => setReplacing(false)} />
      )}
    </>
  );
}

/** Why a meter is offline, and what is wrong with it. It stands above each of the meter's pages. */
export function MeterHealth({ meter, params, can }: MeterProps) {
  const health = useGet("GET /ext/meters/:serial/health", { params });
  useEffect(health.reload, [meter.status, meter.attention]);
  const { outage, last_reading, symptoms = [] } = health.value ?? {};
  const changed = () => refreshMeters().then(health.reload);
  const mayAccept = meter.access === "Configure";
  const accept = (symptom: string, accepted: boolean) => () =>
    api("POST /ext/meters/:serial/symptoms", { params, body: { symptom, accepted } }).then(changed);
  const notice = ({ key, kind, headline, advice, since }: Health["symptoms"][number]) => (
    <div key={key} class="notice warning">
      <div>
        <strong>{sentence(headline)}</strong> {sentence(advice)}{" "}
        {key === NO_BILLING_REGISTER && user.value?.admin && can.read("records") && (
          <a href={href("meters", meter.serial, "records")}>Say which record is which channel</a>
        )}
        <small class="below">{`Since ${formatMinute(since)}`}</small>
      </div>
      <div class="buttons">
        {kind !== "leak" && !outage && (
          <Action
            run={() => api("POST /ext/meters/:serial/health", { params }).then(changed)}
            successMessage="The meter has been checked."
          >
            Check again
          </Action>
        )}
        {mayAccept && <Action run={accept(key, true)}>Accept as normal</Action>}
      </div>
    </div>
  );
  const acceptance = ({ key, headline, accepted_by }: Health["symptoms"][number]) => (
    <div key={key} class="buttons muted">
      {`Accepted as normal by ${accepted_by}: ${formats.prose(headline)}.`}
      {mayAccept && (
        <Action kind="quiet" run={accept(key, false)}>
          Warn again
        </Action>
      )}
    </div>
  );
  return (
    <>
      {outage && meter.status === "offline" && <Outage meter={meter} outage={outage} lastReading={last_reading} />}
      {symptoms.map((symptom) => (symptom.accepted_by ? acceptance(symptom) : notice(symptom)))}
    </>
  );
}
