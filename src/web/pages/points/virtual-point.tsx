import { api } from "../../api";
import { href, redirect } from "../../router";
import { fieldText, typedExact } from "../../typed-numbers";
import { Action } from "../../ui/action";
import { Select, TextField } from "../../ui/fields";
import { bindParts, Form } from "../../ui/form";
import { Card } from "../../ui/layout";
import { ExactField } from "../../ui/number-fields";
import { Rows } from "../../ui/rows";
import { byName, type Point, pointLabel } from "./tree";

const MAX_TERMS = 100;

/** Without a `point`, it adds one. */
export function VirtualPoint({
  point,
  points,
  onChanged,
}: {
  point?: Point;
  points: readonly Point[];
  onChanged(): void;
}) {
  const parts = byName(points.filter(({ virtual }) => !virtual));
  const newTerm = { point: parts[0]?.id ?? 0, share: "1" };
  const formula = point?.formula?.map((term) => ({ ...term, share: fieldText(term.share) })) ?? [newTerm];
  const initial = { name: point?.name ?? "", location: point?.location ?? "", formula };
  const leave = () => {
    onChanged();
    redirect(href("points"));
  };
  const send = async (draft: typeof initial) => {
    const body = { ...draft, formula: draft.formula.map((term) => ({ ...term, share: typedExact(term.share) ?? "" })) };
    await (point ? api("POST /ext/points/:id", { params: { id: point.id }, body }) : api("PUT /ext/points", { body }));
    leave();
  };
  const remove = point && (
    <Action
      kind="danger"
      confirm={{ title: `Remove ${point.name}?`, text: "Only its formula is lost.", confirmLabel: "Remove point" }}
      run={() => api("DELETE /ext/points/:id", { params: { id: point.id } }).then(leave)}
    >
      Remove
    </Action>
  );
  return (
    <div class="records">
      <Card title="Formula">
        <p class="muted">
          A virtual point is a sum of others, each times its share. A share of 1 adds a meter, −1 takes it out, and{" "}
          {fieldText("0.25")} is a quarter of it. It can be let and billed like a meter, and is in no total.
        </p>
        <Form initial={initial} send={send} extraButtons={remove}>
          {(bind) => (
            <>
              <TextField {...bind("name")} label="Name" wide required maxLength={51} />
              <TextField {...bind("location")} label="Location" maxLength={51} />
              <Rows {...bind("formula")} noun="Part" newRow={newTerm} maxRows={MAX_TERMS}>
                {(row) => (
                  <>
                    <Select
                      {...bindParts(row)("point")}
                      label="Meter"
                      wide
                      choices={parts.map((each) => [each.id, pointLabel(each)])}
                    />
                    <ExactField {...bindParts(row)("share")} label="Share" required />
                  </>
                )}
              </Rows>
            </>
          )}
        </Form>
      </Card>
    </div>
  );
}
