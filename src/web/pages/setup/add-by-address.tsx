import { useEffect, useRef, useState } from "preact/hooks";
import { api, type Reply } from "../../api";
import { type Driver, driverOf, portName } from "../../drivers";
import { refreshMeters } from "../../live";
import { Action } from "../../ui/action";
import { Select, TextField } from "../../ui/fields";
import { type Bind, Form } from "../../ui/form";
import { Card } from "../../ui/layout";
import { NumberField } from "../../ui/number-fields";
import { SettingFields, type SettingsDraft } from "../../ui/setting-fields";
import { SampleFacts, Warnings } from "../meter/sample-view";
import { NameFields } from "./name-fields";
import type { Port } from "./ports/port";

/** A meter as a person names it. */
export interface Wanted {
  port: string;
  address?: number;
  settings: SettingsDraft;
}

type Trial = Reply<"POST /ext/meter-test">;

export const takesAddresses = ({ driver }: Port) => driverOf(driver)?.scan.modes.includes("list");

const bodyOf = ({ port, address = 0, settings }: Wanted) => ({ port, address, ...settings });

function WantedFields({ ports, bind, draft }: { ports: readonly Port[]; bind: Bind<Wanted>; draft: Wanted }) {
  const driver = driverOf(ports.find(({ id }) => id === draft.port)?.driver ?? "") as Driver;
  const { profile = [], others = [] } = Object.groupBy(driver.meter_settings, ({ key }) =>
    key === "profile" ? "profile" : "others",
  );
  return (
    <>
      <NumberField {...bind("address")} {...driver.scan.limits} label="Address" />
      <SettingFields {...bind("settings")} name="" fields={profile} />
      <details>
        <summary>Communication</summary>
        <div class="fields">
          <SettingFields {...bind("settings")} name="" fields={others} />
        </div>
      </details>
    </>
  );
}

function Suggestions({ ids, choose }: { ids: readonly string[]; choose(id: string): Promise<void> }) {
  if (ids.length === 0)
    return <p class="notice information">Something answers there, but tells no model. Choose its device profile.</p>;
  return (
    <>
      <p>Meters answer each other's registers, so this is only a guess. Try the one that is on the meter's label:</p>
      <div class="buttons">
        {ids.map((id) => (
          <Action key={id} run={() => choose(id)}>
            {id}
          </Action>
        ))}
      </div>
    </>
  );
}

function Confirmation({ wanted, trial, onAdded }: { wanted: Wanted; trial: Trial; onAdded(): void }) {
  const { values = {}, labels = {}, warnings = [], incomplete, profile } = trial;
  const add = async ({ names, serial }: typeof initial) => {
    const [alias, location] = [names.alias || undefined, names.location || undefined];
    await api("PUT /ext/meters", { body: { ...bodyOf(wanted), alias, location, serial: serial.trim() || undefined } });
    await refreshMeters();
    onAdded();
  };
  const initial = { names: { alias: "", location: "" }, serial: "" };
  return (
    <>
      <h3>
        Address {wanted.address}
        {profile && `, read as ${profile}`}
      </h3>
      <p class="muted">Add the meter only if these values match its display.</p>
      <Warnings texts={[...warnings, incomplete]} />
      <SampleFacts values={values} labels={labels} />
      <Form isCommand initial={initial} submitLabel="Add this meter" successMessage="The meter is added." send={add}>
        {(bind) => (
          <>
            <NameFields {...bind("names")} />
            <TextField {...bind("serial")} label="Serial" hint="From its label, if the meter tells none itself" />
          </>
        )}
      </Form>
    </>
  );
}

interface Props {
  ports: readonly Port[];
  /** What a scan has found and could not name. */
  proposed?: Wanted;
  onAdded(): void;
}

/** Reads the meter at an address, so that a person can judge its values before adding it. */
export function AddByAddress({ ports, proposed, onAdded }: Props) {
  // A new round puts a chosen suggestion into the form.
  const [{ initial, round }, setForm] = useState({
    initial: proposed ?? { port: ports[0]?.id ?? "", settings: {} },
    round: 0,
  });
  const [tried, setTried] = useState<{ wanted: Wanted; trial: Trial }>();
  const tryMeter = async (wanted: Wanted) => {
    setTried(undefined);
    setTried({ wanted, trial: await api("POST /ext/meter-test", { body: bodyOf(wanted) }) });
  };
  const tryProfile = (wanted: Wanted, profile: string) => {
    const chosen = { ...wanted, settings: { ...wanted.settings, profile } };
    setForm({ initial: chosen, round: round + 1 });
    return tryMeter(chosen);
  };
  // A scan's list is further up the page.
  const outcome = useRef<HTMLDivElement>(null);
  useEffect(() => {
    if (proposed) outcome.current?.closest("section")?.querySelector<HTMLElement>("[type=submit]")?.focus();
  }, []);
  const added = () => {
    setTried(undefined);
    onAdded();
  };
  return (
    <Card wide title="Add a meter by its address">
      <Form key={round} isCommand initial={initial} submitLabel="Read it" successMessage="" send={tryMeter}>
        {(bind, draft, setDraft) => (
          <>
            <Select
              {...bind("port")}
              label="Port"
              choices={ports.map(({ id }) => [id, portName(id)])}
              onChange={(port) => setDraft({ ...draft, port, settings: {} })}
            />
            <WantedFields ports={ports} bind={bind} draft={draft} />
          </>
        )}
      </Form>
      <div ref={outcome} class="records" aria-live="polite">
        {tried?.trial.suggestions && (
          <Suggestions ids={tried.trial.suggestions} choose={(id) => tryProfile(tried.wanted, id)} />
        )}
        {tried?.trial.values && <Confirmation {...tried} onAdded={added} />}
      </div>
    </Card>
  );
}
