import { RULE_NAMES, type RuleName } from "../../../model/alerts";
import { api, type Reply } from "../../api";
import { meters } from "../../live";
import { sortMeters } from "../../meter-order";
import { localNumber } from "../../numbers";
import { useStore } from "../../store";
import { typedExact } from "../../typed-numbers";
import { Action } from "../../ui/action";
import { Check, Select } from "../../ui/fields";
import { type Bind, bindParts, Form } from "../../ui/form";
import { Card } from "../../ui/layout";
import { Loaded, useGet } from "../../ui/load";
import { ExactField, NumberField } from "../../ui/number-fields";
import { POLL_STALE_SECONDS } from "../../ui/values";
import { formatDuration } from "../../words";

const RULE_LABELS: Record<RuleName, string> = {
  silent: "A meter or a port falls silent",
  wiring: "A wiring fault",
  flag: "A meter's own flag, or an impossible value",
  leak: "Water that never stops at night",
  gateway: "The gateway's own health",
};
const HOLD = { min: 0, max: 7 * 24 * 60, unit: "min" };
const NEW_LIMIT = { meter: "", channel: "", above: "", below: "", hold_minutes: 5 };

function RuleForm({ rules, onChanged }: { rules: Reply<"GET /ext/alert-rules">; onChanged(): void }) {
  return (
    <Form initial={rules} send={(body) => api("POST /ext/alert-rules", { body }).then(onChanged)}>
      {(bind) =>
        RULE_NAMES.map((name) => (
          <fieldset key={name} class="rule" aria-label={RULE_LABELS[name]}>
            <Check {...bindParts(bind(name))("enabled")} label={RULE_LABELS[name]} />
            <NumberField {...bindParts(bind(name))("hold_minutes")} {...HOLD} label="After minutes" />
          </fieldset>
        ))
      }
    </Form>
  );
}

/** It offers the channels that the meter has, each with its unit and present value. */
function ChannelFields({
  bind,
  draft: { meter: serial, channel },
}: {
  bind: Bind<typeof NEW_LIMIT>;
  draft: typeof NEW_LIMIT;
}) {
  const sample = useGet("GET /ext/meters/:serial/values", {
    params: { serial },
    headers: { "Cache-Control": `max-age=${POLL_STALE_SECONDS}` },
  });
  return (
    <Loaded request={sample}>
      {({ values, labels }) => {
        const { value, unit = "" } = values[channel] ?? {};
        return (
          <>
            <Select
              {...bind("channel")}
              label="Channel"
              hint={value && `Now ${localNumber(value)} ${unit}`}
              choices={[["", "Choose one"], ...Object.entries(labels)]}
              problem={value ? undefined : "Choose a channel."}
            />
            <ExactField {...bind("above")} label="Above" hint={unit && `In ${unit}`} />
            <ExactField {...bind("below")} label="Below" hint={unit && `In ${unit}`} />
            <NumberField {...bind("hold_minutes")} {...HOLD} label="For minutes" />
          </>
        );
      }}
    </Loaded>
  );
}

function Limits() {
  const list = useGet("GET /ext/limits");
  const choices = sortMeters(useStore(meters) ?? []).map(({ serial, alias }) => [serial, alias || serial] as const);
  const add = (draft: typeof NEW_LIMIT) =>
    api("PUT /ext/limits", { body: { ...draft, above: typedExact(draft.above), below: typedExact(draft.below) } }).then(
      list.reload,
    );
  const entry = ({ id, name, label, unit, above, below, hold_minutes }: Reply<"GET /ext/limits">["limits"][number]) => {
    const bounds = [above && `above ${localNumber(above)} ${unit}`, below && `below ${localNumber(below)} ${unit}`]
      .filter(Boolean)
      .join(" or ");
    return (
      <li key={id}>
        <div>
          <strong>{name}</strong>
          <small class="below">{`${label} ${bounds}${hold_minutes > 0 ? ` for ${formatDuration(60 * hold_minutes)}` : ""}`}</small>
        </div>
        <Action
          kind="quiet"
          label={`Remove the limit on ${name}`}
          run={() => api("DELETE /ext/limits/:id", { params: { id } }).then(list.reload)}
        >
          Remove
        </Action>
      </li>
    );
  };
  return (
    <Card title="Limits">
      <p class="muted">A limit raises an alert while a value, as its meter gives it, is too high or too low.</p>
      <Loaded request={list}>
        {({ limits }) => limits.length > 0 && <ul class="entries">{limits.map(entry)}</ul>}
      </Loaded>
      <Form
        isCommand
        resetsAfterSend
        initial={NEW_LIMIT}
        send={add}
        submitLabel="Add limit"
        successMessage="The limit is added."
      >
        {(bind, draft) => (
          <>
            <Select
              {...bind("meter")}
              label="Meter"
              choices={[["", "Choose one"], ...choices]}
              problem={draft.meter ? undefined : "Choose a meter."}
            />
            {draft.meter && <ChannelFields bind={bind} draft={draft} />}
          </>
        )}
      </Form>
    </Card>
  );
}

export function Rules() {
  const rules = useGet("GET /ext/alert-rules");
  return (
    <div class="cards top">
      <Card title="What raises an alert">
        <p class="muted">
          An alert is raised once its cause has lasted this long. It is sent then, and again when it clears.
        </p>
        <Loaded request={rules}>{(loaded) => <RuleForm rules={loaded} onChanged={rules.reload} />}</Loaded>
      </Card>
      <Limits />
    </div>
  );
}
