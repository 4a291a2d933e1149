import { api } from "../../api";
import { Action } from "../../ui/action";
import { TextField } from "../../ui/fields";
import { Form } from "../../ui/form";
import { Card } from "../../ui/layout";
import { Empty, Loaded, useGet } from "../../ui/load";

export function PermittedMeters() {
  const permitted = useGet("GET /permittedmeters");
  const change = (endpoint: "PUT /permittedmeters" | "DELETE /permittedmeters", serial: string) =>
    api(endpoint, { body: { meters: [serial] } }).then(permitted.reload);
  const entry = (serial: string) => {
    const confirm = {
      title: `Take ${serial} off the list?`,
      text: "It is sent out of the network, and cannot be read until it is permitted and scanned again.",
      confirmLabel: "Take off",
    };
    return (
      <div key={serial} class="pick">
        <span>{serial}</span>
        <Action
          kind="quiet"
          label={`Take off ${serial}`}
          confirm={confirm}
          successMessage={`${serial} is no longer permitted.`}
          run={() => change("DELETE /permittedmeters", serial)}
        >
          Take off
        </Action>
      </div>
    );
  };
  return (
    <Card wide title="Permitted wireless meters">
      <Loaded request={permitted}>
        {({ meters }) =>
          meters.length > 0 ? (
            <div>{meters.map(entry)}</div>
          ) : (
            <Empty>None yet. A scan names the meters that it had to send away.</Empty>
          )
        }
      </Loaded>
      <Form
        resetsAfterSend
        initial={{ serial: "" }}
        submitLabel="Permit"
        successMessage="It may join in the next scan."
        send={({ serial }) => change("PUT /permittedmeters", serial)}
      >
        {(bind) => <TextField {...bind("serial")} label="Serial" required maxLength={17} wide />}
      </Form>
    </Card>
  );
}
