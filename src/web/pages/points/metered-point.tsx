import { useState } from "preact/hooks";
import { ELECTRICITY, sortOf } from "../../../model/media";
import { api } from "../../api";
import { gatewayTime } from "../../gateway-zone";
import { href } from "../../router";
import { fieldText, typedFactor } from "../../typed-numbers";
import { Action } from "../../ui/action";
import { Check, Select } from "../../ui/fields";
import { changedFields, Form } from "../../ui/form";
import { Card } from "../../ui/layout";
import { FactorField } from "../../ui/number-fields";
import { Table } from "../../ui/table";
import { Time } from "../../ui/values";
import { pluralize } from "../../words";
import { ReplaceMeter } from "./replace-meter";
import { byName, type Point, pointLabel } from "./tree";

interface Props {
  point: Point;
  points: readonly Point[];
  onChanged(): void;
}

const UNDO_QUESTION = {
  title: "Undo the replacement?",
  text: "The present meter gets a place of its own, and the readings that were typed in are removed. The old meter's history, tenants and sub-meters stay here. Users keep their access to the present meter, so check it.",
  confirmLabel: "Undo replacement",
};

function Settings({ point, points, onChanged }: Props) {
  const alike = byName(
    points.filter((each) => each !== point && !each.virtual && sortOf(each.medium) === sortOf(point.medium)),
  );
  const initial = {
    fed_by: point.fed_by ?? null,
    generator: point.generator,
    factor: fieldText(point.meters.at(-1)?.factor ?? "1"),
  };
  const change = (id: number, body: Partial<typeof initial>) => api("POST /ext/points/:id", { params: { id }, body });
  const send = (draft: typeof initial, before: typeof initial) => {
    const { factor, ...place } = changedFields(draft, before);
    return change(point.id, { ...place, factor: factor && typedFactor(factor) }).then(onChanged);
  };
  const others = point.fed_by === undefined ? alike.filter(({ fed_by }) => fed_by === undefined) : [];
  const feedAll = async () => {
    try {
      for (const { id } of others) await change(id, { fed_by: point.id });
    } finally {
      onChanged();
    }
  };
  const question = (draft: typeof initial) =>
    draft.factor === initial.factor
      ? undefined
      : {
          title: "Change the factor?",
          text: "It applies to all that this meter has counted, in reports and in statements that are not issued yet.",
          confirmLabel: "Change factor",
        };
  const mainButton = others.length > 0 && (
    <Action run={feedAll} successMessage={`${point.name} now feeds ${pluralize(others.length, "more meter")}.`}>
      This is the main meter
    </Action>
  );
  return (
    <Card title="Place in the site">
      <Form initial={initial} confirm={question} send={send} extraButtons={mainButton}>
        {(bind) => (
          <>
            <Select
              {...bind("fed_by")}
              label="Fed by"
              wide
              choices={[[null, "No other meter"], ...alike.map((each) => [each.id, pointLabel(each)] as const)]}
            />
            <FactorField
              {...bind("factor")}
              hint="For a transformer that the meter does not know of, such as 40 or 200/5"
            />
            {point.medium === ELECTRICITY && (
              <Check {...bind("generator")} label="It measures a generator, such as solar panels" />
            )}
          </>
        )}
      </Form>
    </Card>
  );
}

export function MeteredPoint(props: Props) {
  const { point, onChanged } = props;
  const [isReplacing, setReplacing] = useState(false);
  const timeCell = (time: string | undefined) => (time ? <Time text={gatewayTime(time)} /> : "–");
  const rows = point.meters.toReversed().map(({ serial, from, to }) => [
    serial === point.meter && !to ? (
      <a key="link" href={href("meters", serial)}>
        {serial}
      </a>
    ) : (
      serial
    ),
    timeCell(from),
    timeCell(to),
  ]);
  const close = () => {
    setReplacing(false);
    onChanged();
  };
  return (
    <div class="cards top">
      <Settings {...props} />
      <Card title="Its meters">
        <Table label="Its meters" headings={["Serial", "Mounted", "Replaced"]} rows={rows} />
        <div class="buttons">
          <button type="button" onClick={() => setReplacing(true)}>
            Replace meter
          </button>
          {point.meters.length > 1 && (
            <Action
              kind="quiet"
              confirm={UNDO_QUESTION}
              run={() => api("POST /ext/points/:id/split", { params: { id: point.id } }).then(onChanged)}
            >
              Undo the replacement
            </Action>
          )}
        </div>
      </Card>
      {isReplacing && <ReplaceMeter pointId={point.id} name={point.name} onClose={close} />}
    </div>
  );
}
