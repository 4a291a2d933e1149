import { api } from "../../api";
import { TextArea, TextField } from "../../ui/fields";
import { changedFields, Form } from "../../ui/form";
import { Card } from "../../ui/layout";
import { Loaded, useGet } from "../../ui/load";

export function StatementSettings({ onChanged }: { onChanged(): void }) {
  const settings = useGet("GET /ext/statement-settings");
  return (
    <Card title="On every statement">
      <Loaded request={settings}>
        {(initial) => (
          <Form
            initial={initial}
            send={(draft, before) =>
              api("POST /ext/statement-settings", { body: changedFields(draft, before) })
                .then(settings.reload)
                .then(onChanged)
            }
          >
            {(bind) => (
              <>
                <TextArea {...bind("issuer")} label="Your name and address" />
                <TextArea {...bind("footer")} label="Closing words" hint="Such as how to pay, and your VAT number" />
                <TextField {...bind("currency")} label="Currency" hint="Such as EUR, CHF or SEK" required />
                <TextField
                  {...bind("locale")}
                  label="Formats of the PDF"
                  hint={`A language tag. This browser's is ${navigator.language}.`}
                  required
                />
              </>
            )}
          </Form>
        )}
      </Loaded>
    </Card>
  );
}
