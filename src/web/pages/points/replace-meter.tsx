import { api, type Reply } from "../../api";
import { gatewayTime, InGatewayZone, typedGatewayTime } from "../../gateway-zone";
import { refreshMeters } from "../../live";
import { href, redirect } from "../../router";
import { fieldText, typedExact, typedFactor } from "../../typed-numbers";
import { Group, Select, TextField } from "../../ui/fields";
import { type Bound, bindParts, Form } from "../../ui/form";
import { Empty, Loaded, useGet } from "../../ui/load";
import { Modal } from "../../ui/modal";
import { ExactField, FactorField } from "../../ui/number-fields";
import { formatTime } from "../../words";

type Choices = Reply<"POST /ext/points/:id/candidates">;
type Readings = Record<string, string>;

/** A field for each register that has counted, or for the first if none has. */
function ReadingFields({ registers, ...bound }: Bound<Readings> & { registers: Choices["registers"] }) {
  const counting = registers.filter(({ value }) => Number(value) !== 0);
  return (counting.length > 0 ? counting : registers.slice(0, 1)).map(({ register, name, value, unit, time }) => (
    <ExactField
      key={register}
      {...bindParts(bound)(register)}
      value={bound.value[register] ?? ""}
      wide
      label={unit ? `${name} (${unit})` : name}
      hint={`${fieldText(value)} at ${formatTime(gatewayTime(time))}`}
    />
  ));
}

function FirstReadings({ serial, ...bound }: Bound<Readings> & { serial: string }) {
  const shown = useGet("GET /ext/candidates/:serial", { params: { serial } });
  return (
    <Loaded request={shown}>
      {({ registers }) =>
        registers.length > 0 ? (
          <ReadingFields {...bound} registers={registers} />
        ) : (
          <p class="muted">Its first telegram gives its first reading.</p>
        )
      }
    </Loaded>
  );
}

function typedReadings(readings: Readings): Readings {
  const typed = Object.entries(readings).map(([key, text]) => [key, typedExact(text)]);
  return Object.fromEntries(typed.filter(([, text]) => text !== undefined));
}

function ReplaceForm({
  pointId,
  choices,
  onDone,
}: {
  pointId: number;
  choices: Choices;
  onDone(serial: string): void;
}) {
  const { candidates, registers, factor } = choices;
  const [likeliest] = candidates;
  // Any meter but the one in its place is chosen by a person, since a wrong one would take the tenant's bill over.
  const initial = {
    serial: likeliest?.in_its_place ? likeliest.serial : "",
    time: "",
    factor: fieldText(factor ?? ""),
    key: "",
    final: {} as Readings,
    first: {} as Readings,
  };
  const send = async (draft: typeof initial) => {
    const readings = { final: typedReadings(draft.final), first: typedReadings(draft.first) };
    const body = {
      ...draft,
      ...readings,
      time: draft.time ? typedGatewayTime(draft.time) : undefined,
      // Without a factor, the old meter's carries on.
      factor: draft.factor === initial.factor ? undefined : typedFactor(draft.factor),
      key: draft.key.trim() || undefined,
    };
    await api("POST /ext/points/:id/replace", { params: { id: pointId }, body });
    onDone(draft.serial);
  };
  const named = candidates.map(({ serial, alias, in_its_place }) => {
    const note = in_its_place ? "answers in its place" : alias && `added as ${alias}`;
    return [serial, note ? `${serial}, ${note}` : serial] as const;
  });
  return (
    <Form
      isCommand
      initial={initial}
      send={send}
      submitLabel="Replace meter"
      successMessage="The meter is replaced. Its history, users and bills carry on."
    >
      {(bind, draft, setDraft) => (
        <>
          <Select
            {...bind("serial")}
            onChange={(serial) => setDraft({ ...draft, serial, first: {} })}
            label="New meter"
            wide
            choices={[["", "Choose one"], ...named]}
            problem={draft.serial ? undefined : "Choose the new meter."}
          />
          {candidates.find(({ serial }) => serial === draft.serial)?.needs_key && (
            <TextField {...bind("key")} label="Key" wide hint="32 hex digits" />
          )}
          <TextField
            {...bind("time")}
            type="datetime-local"
            label="Changed at"
            wide
            hint="When the readings below were noted. Empty means now, or when the new meter was first read."
          />
          {factor && <FactorField {...bind("factor")} hint="1 if the new meter knows its transformers" />}
          {registers.length > 0 && (
            <Group title="Old meter's final reading">
              <ReadingFields {...bind("final")} registers={registers} />
            </Group>
          )}
          {draft.serial && (
            <Group title="New meter's first reading">
              <FirstReadings {...bind("first")} serial={draft.serial} />
            </Group>
          )}
          <small>
            Where you leave a reading empty, the one that the gateway has read counts, and the bill remarks on any gap.
          </small>
        </>
      )}
    </Form>
  );
}

/** The one dialog for a meter swap. Afterwards it opens the new meter's page. */
export function ReplaceMeter({ pointId, name, onClose }: { pointId: number; name: string; onClose(): void }) {
  const choices = useGet("POST /ext/points/:id/candidates", { params: { id: pointId } });
  const done = (serial: string) => {
    onClose();
    void refreshMeters().then(() => redirect(href("meters", serial)));
  };
  const none = (
    <Empty>
      No meter that could take its place has been found. <a href={href("setup", "scan")}>Scan for the new meter</a>, and
      come back here without adding it.
    </Empty>
  );
  return (
    <Modal title={`Replace the meter of ${name}`} onClose={onClose}>
      <InGatewayZone>
        <Loaded request={choices}>
          {(loaded) =>
            loaded.candidates.length > 0 ? <ReplaceForm pointId={pointId} choices={loaded} onDone={done} /> : none
          }
        </Loaded>
      </InGatewayZone>
    </Modal>
  );
}
