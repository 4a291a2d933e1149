import { api } from "../../api";
import { refreshMeters } from "../../live";
import { href, redirect } from "../../router";
import { TextField } from "../../ui/fields";
import { Form } from "../../ui/form";
import { Card } from "../../ui/layout";

interface Props {
  location: string;
  /** The names of all locations, past ones too. */
  names: readonly string[];
  onRenamed(): void;
}

export function RenameLocation({ location, names, onRenamed }: Props) {
  const rename = async ({ name }: { name: string }) => {
    await api("POST /ext/locations/rename", { body: { location, name } });
    await refreshMeters();
    redirect(href("locations", name.trim()));
    onRenamed();
  };
  const mergeQuestion = ({ name }: { name: string }) => {
    const other = name.trim();
    if (other === location || !names.includes(other)) return undefined;
    return {
      title: `Merge this location into ${other}?`,
      text: "A location of that name exists. The two become one, in all past bills too. This cannot be undone.",
      confirmLabel: "Merge locations",
    };
  };
  return (
    <Card title="Rename">
      <p class="muted">
        The new name applies to all the location's past, and so to earlier bills. To move a meter, use{" "}
        <a href={href("setup", "meters")}>its registration</a>.
      </p>
      <Form
        initial={{ name: location }}
        send={rename}
        confirm={mergeQuestion}
        submitLabel="Rename"
        successMessage="The location is renamed."
      >
        {(bind) => <TextField {...bind("name")} label="Name" maxLength={51} required wide />}
      </Form>
    </Card>
  );
}
