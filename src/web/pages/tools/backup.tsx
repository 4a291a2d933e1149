import { download } from "../../api";
import { Check, TextField } from "../../ui/fields";
import { Form } from "../../ui/form";
import { Card } from "../../ui/layout";
import { FileField } from "../../ui/special-fields";
import { useUpload } from "../../ui/upload";

const SHORTEST_PASSPHRASE = 12;
const SECRET = { type: "password", autocomplete: "new-password" } as const;
const NEW_BACKUP = { passphrase: "", again: "", history: true };
const NO_BACKUP = { file: undefined as File | undefined, passphrase: "" };
const RESTORE = {
  title: "Replace everything by the backup?",
  text: "This gateway's meters, users, history and settings are erased. It takes over the backup's passwords and IP address, so the gateway that made it must be off the network.",
  action: "Erase and restore",
};

export function Backup() {
  const { upload, progress } = useUpload("PUT /ext/backup");
  const make = ({ passphrase, history }: typeof NEW_BACKUP) =>
    download("POST /ext/backup", { body: { passphrase, history } });
  const restore = ({ file, passphrase }: typeof NO_BACKUP) =>
    upload(file, { "X-Passphrase": encodeURIComponent(passphrase) });
  return (
    <div class="cards">
      <Card title="Make a backup">
        <p class="muted">
          One encrypted file with the meters, users, settings, keys and Zigbee network. Nobody can open it without its
          passphrase.
        </p>
        <Form
          isCommand
          clears
          initial={NEW_BACKUP}
          send={make}
          action="Download backup"
          done="The backup is downloaded."
        >
          {(bind, { passphrase, again }) => (
            <>
              <TextField
                {...bind("passphrase")}
                {...SECRET}
                label="Passphrase"
                hint={`${SHORTEST_PASSPHRASE} characters or more`}
                problem={
                  passphrase.length < SHORTEST_PASSPHRASE ? `Use ${SHORTEST_PASSPHRASE} characters or more.` : undefined
                }
              />
              <TextField
                {...bind("again")}
                {...SECRET}
                label="Repeat it"
                problem={passphrase === again ? undefined : "The two passphrases differ."}
              />
              <Check {...bind("history")} label="With the history" />
            </>
          )}
        </Form>
      </Card>
      <Card title="Restore">
        <p class="muted">The whole file is checked before anything is replaced.</p>
        <Form
          isCommand
          clears
          initial={NO_BACKUP}
          confirm={() => RESTORE}
          send={restore}
          action="Restore"
          done="Restored. Log in with a password from the backup."
        >
          {(bind) => (
            <>
              <FileField {...bind("file")} label="Backup file" />
              <TextField {...bind("passphrase")} {...SECRET} label="Its passphrase" required wide />
              {progress}
            </>
          )}
        </Form>
      </Card>
    </div>
  );
}
