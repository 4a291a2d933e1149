import { PRICED_UNITS } from "../../../model/priced-media";
import { api, type Reply } from "../../api";
import { formats, localNumber } from "../../numbers";
import { href, redirect } from "../../router";
import { fieldText, typedExact } from "../../typed-numbers";
import { Action } from "../../ui/action";
import { Select, TextField } from "../../ui/fields";
import { bindParts, changedFields, Form } from "../../ui/form";
import { Card } from "../../ui/layout";
import { Empty, Loaded, useGet } from "../../ui/load";
import { ExactField } from "../../ui/number-fields";
import { Table } from "../../ui/table";
import { Amount } from "../../ui/values";
import { capitalize } from "../../words";
import { StatementSettings } from "./statement-settings";

type Price = Reply<"GET /ext/prices">["prices"][number];

const SHOWN_TARIFFS = 4;
const linkTo = (...id: number[]) => href("billing", "prices", ...id);
const perUnit = (unit = "") => (unit === "units" ? "unit" : unit);

function PriceForm({ price, currency, onChanged }: { price?: Price; currency: string; onChanged(): void }) {
  const {
    medium = "electricity",
    from = "",
    unit_price = "",
    standing_charge = "",
    vat_percent = "",
    tariff_prices = [],
  } = price ?? {};
  const tariffs = Array.from({ length: Math.max(SHOWN_TARIFFS, tariff_prices.length) }, (_, index) =>
    fieldText(tariff_prices[index] ?? ""),
  );
  const initial = {
    medium,
    from,
    unit_price: fieldText(unit_price),
    standing_charge: fieldText(standing_charge),
    vat_percent: fieldText(vat_percent),
    tariff_prices: tariffs,
  };
  const params = { id: price?.id ?? 0 };
  const leave = () => {
    onChanged();
    redirect(linkTo());
  };
  const bodyOf = (draft: typeof initial) => ({
    ...draft,
    unit_price: typedExact(draft.unit_price) ?? "",
    standing_charge: typedExact(draft.standing_charge) ?? "0",
    vat_percent: typedExact(draft.vat_percent) ?? "0",
    tariff_prices: draft.tariff_prices.map((text) => typedExact(text) ?? null),
  });
  const send = async (draft: typeof initial) => {
    const body = bodyOf(draft);
    if (price) await api("POST /ext/prices/:id", { params, body: changedFields(body, bodyOf(initial)) });
    else await api("PUT /ext/prices", { body });
    leave();
  };
  const question = {
    title: "Remove this price?",
    text: "The price before it then holds for its days too. Issued statements stay as they are.",
    confirmLabel: "Remove price",
  };
  const remove = price && (
    <Action kind="danger" confirm={question} run={() => api("DELETE /ext/prices/:id", { params }).then(leave)}>
      Remove
    </Action>
  );
  return (
    <Card title={price ? "Change a price" : "Add a price"} aside={price && <a href={linkTo()}>Add another</a>}>
      {price && (
        <p class="muted">
          This corrects the price for all its days. When a price goes up, add a new one from that day.
        </p>
      )}
      <Form resetsAfterSend initial={initial} send={send} extraButtons={remove}>
        {(bind, draft) => (
          <>
            <Select
              {...bind("medium")}
              label="Medium"
              choices={Object.keys(PRICED_UNITS).map((each) => [each, capitalize(each)])}
            />
            <TextField {...bind("from")} type="date" label="From" required />
            <ExactField
              {...bind("unit_price")}
              label={`Price per ${perUnit(PRICED_UNITS[draft.medium])}`}
              hint={`In ${currency}, without VAT`}
              required
            />
            <ExactField
              {...bind("standing_charge")}
              label="Standing charge"
              hint="For each meter and month"
              placeholder="0"
            />
            <ExactField {...bind("vat_percent")} label="VAT in %" placeholder="0" />
            <details open={tariff_prices.some(Boolean)}>
              <summary>Other prices by tariff</summary>
              <div class="fields">
                {tariffs.map((_, index) => (
                  <ExactField
                    key={index}
                    {...bindParts(bind("tariff_prices"))(index)}
                    label={`Tariff ${index + 1}`}
                    placeholder={draft.unit_price}
                  />
                ))}
              </div>
            </details>
          </>
        )}
      </Form>
    </Card>
  );
}

function priceCells(
  { id, medium, from, unit, unit_price, tariff_prices, standing_charge, vat_percent }: Price,
  currency: string,
) {
  const tariffs = tariff_prices
    .map((each, index) => each && `tariff ${index + 1}: ${localNumber(each)}`)
    .filter(Boolean);
  return [
    <>
      <a href={linkTo(id)}>{capitalize(medium)}</a>
      <small class="below">{`From ${formats.date(from)}`}</small>
    </>,
    <>
      <Amount text={unit_price} unit={`${currency}/${perUnit(unit)}`} />
      {tariffs.map((text) => (
        <small key={text} class="below">
          {text}
        </small>
      ))}
    </>,
    <Amount key="standing" text={standing_charge} unit={currency} />,
    <Amount key="vat" text={vat_percent} unit="%" />,
  ];
}

export function Prices({ chosen }: { chosen?: string }) {
  const list = useGet("GET /ext/prices");
  const content = ({ prices, currency }: Reply<"GET /ext/prices">) => {
    const rows = prices
      .toReversed()
      .sort((left, right) => left.medium.localeCompare(right.medium))
      .map((price) => priceCells(price, currency));
    return (
      <>
        <Card wide title="Prices without VAT">
          {rows.length > 0 ? (
            <Table
              onPhone="stacks"
              label="Prices"
              headings={["Medium", "Price", "Each month", "VAT"]}
              rows={rows}
              firstNumberColumn={1}
            />
          ) : (
            <Empty>There are no prices yet.</Empty>
          )}
        </Card>
        <PriceForm
          key={chosen}
          price={prices.find(({ id }) => String(id) === chosen)}
          currency={currency}
          onChanged={list.reload}
        />
      </>
    );
  };
  return (
    <div class="cards top">
      <Loaded request={list}>{content}</Loaded>
      <StatementSettings onChanged={list.reload} />
    </div>
  );
}
