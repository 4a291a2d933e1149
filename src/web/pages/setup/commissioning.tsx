import { useState } from "preact/hooks";
import { api, type Reply } from "../../api";
import { portName } from "../../drivers";
import { meters as ownMeters } from "../../live";
import { sortMeters } from "../../meter-order";
import { LOCAL_CSV_FORMAT, localNumber } from "../../numbers";
import { href } from "../../router";
import { download } from "../../transfers";
import { Action } from "../../ui/action";
import { Card } from "../../ui/layout";
import { Empty, Loaded, useGet } from "../../ui/load";
import { useFirst } from "../../ui/long-list";
import { Table } from "../../ui/table";
import { Amount, Badge, Time } from "../../ui/values";
import { pluralize, sentence } from "../../words";

type Row = Reply<"GET /ext/commissioning">["meters"][number];

const PAGE = 100;
const REFRESH_MS = 3000;
const VERDICTS = {
  offline: ["error", "Offline"],
  fault: ["warning", "Fault"],
  unchecked: ["information", "Not checked"],
  sound: ["success", "In order"],
} as const;

function cells({
  serial,
  alias,
  location,
  model,
  medium,
  port,
  address,
  ratio,
  factor,
  first_readings,
  verdict,
  finding,
  answers,
}: Row) {
  const [kind, name] = VERDICTS[verdict];
  const [first] = first_readings;
  return [
    <>
      <a href={href("meters", serial)}>{alias || serial}</a>
      <small class="below">{`${location} · ${serial} · ${model ?? medium} · ${portName(port)}, address ${address}`}</small>
    </>,
    <>
      <Badge kind={kind}>{name}</Badge>
      <small class="below">{sentence(finding)}</small>
    </>,
    <>
      {ratio ?? "–"}
      {factor && <small class="below">{`factor ${localNumber(factor)}`}</small>}
    </>,
    <>
      {first
        ? first_readings.map(({ name: register, value, unit }) => (
            <div key={register} title={register}>
              <Amount text={value} unit={unit} />
            </div>
          ))
        : "–"}
      {first && (
        <small class="below">
          <Time text={first.time} />
        </small>
      )}
    </>,
    <>
      <Amount text={answers && String(answers.percent)} unit="%" />
      {answers && <small class="below">{`of ${localNumber(String(answers.requests))}`}</small>}
    </>,
  ];
}

function Meters({ rows }: { rows: readonly Row[] }) {
  const order = Object.keys(VERDICTS);
  const { shown, more } = useFirst(
    sortMeters(rows).sort((left, right) => order.indexOf(left.verdict) - order.indexOf(right.verdict)),
    PAGE,
    "meter",
  );
  const sound = rows.filter(({ verdict }) => verdict === "sound").length;
  return (
    <>
      <p
        class={sound === rows.length ? "notice success" : "notice warning"}
      >{`In order: ${sound} of ${pluralize(rows.length, "meter")}.`}</p>
      <Table
        onPhone="stacks"
        label="Commissioning"
        headings={["Meter", "", "Ratio", "First reading", "Answers"]}
        rows={shown.map(cells)}
        firstNumberColumn={2}
      />
      {more}
    </>
  );
}

export function Commissioning() {
  const isAwaited = ({ verdict, first_readings }: Row) =>
    verdict === "unchecked" || (verdict === "sound" && first_readings.length === 0);
  const report = useGet(
    "GET /ext/commissioning",
    {},
    ({ meters }) => meters.some(isAwaited) && REFRESH_MS + 100 * meters.length,
  );
  const [progress, setProgress] = useState<number>();
  const checkAll = async () => {
    const asked = ownMeters.value?.filter(({ only_sends }) => !only_sends) ?? [];
    try {
      for (const [index, { serial }] of asked.entries()) {
        setProgress(index / asked.length);
        await api("POST /ext/meters/:serial/health", { params: { serial } });
      }
    } finally {
      setProgress(undefined);
      report.reload();
    }
  };
  const buttons = Boolean(report.value?.meters.length) && (
    <div class="buttons">
      <Action run={checkAll} successMessage="All meters have been checked.">
        Check all now
      </Action>
      <Action run={() => download("GET /ext/commissioning.csv", { query: { dialect: LOCAL_CSV_FORMAT } })}>CSV</Action>
      <Action kind="primary" run={() => download("GET /ext/commissioning.pdf", {})}>
        PDF
      </Action>
    </div>
  );
  const none = (
    <Empty>
      No meter is registered. <a href={href("setup", "scan")}>Scan for meters</a>
    </Empty>
  );
  return (
    <Card title="Meters" aside={buttons}>
      {progress !== undefined && <progress value={progress} aria-label="Checking the meters" />}
      <Loaded request={report}>{({ meters }) => (meters.length > 0 ? <Meters rows={meters} /> : none)}</Loaded>
    </Card>
  );
}
