import { endOfSession } from "../../session";
import { download } from "../../transfers";
import { Check, TextField } from "../../ui/fields";
import { FileField, NO_FILE } from "../../ui/file-field";
import { Form } from "../../ui/form";
import { Card } from "../../ui/layout";
import { useUpload } from "../../ui/upload";

const MIN_PASSPHRASE_LENGTH = 12;
const MAX_BACKUP_MIB = 1024;
const RESTORED = "The backup is restored, and the gateway has restarted with it. Log in as a user from the backup.";
const PASSWORD_INPUT = { type: "password", autocomplete: "new-password" } as const;
const NEW_BACKUP = { passphrase: "", again: "", history: true };
const NO_BACKUP = { file: NO_FILE, passphrase: "", history: true };

function restoreQuestion({ history }: typeof NO_BACKUP) {
  const aboutHistory = history
    ? "If the backup has a history, reports show that one, and the present one is set aside on the disk."
    : "Its history stays.";
  return {
    title: "Restore the backup?",
    text: `This gateway's meters, users and settings are erased. ${aboutHistory} It takes over the backup's passwords and IP address, so the gateway that made it must be off the network.`,
    confirmLabel: "Erase and restore",
  };
}

export function Backup() {
  const { upload, progress } = useUpload("PUT /ext/backup", MAX_BACKUP_MIB);
  const make = ({ passphrase, history }: typeof NEW_BACKUP) =>
    download("POST /ext/backup", { body: { passphrase, history } });
  const restore = ({ file, passphrase, history }: typeof NO_BACKUP) =>
    upload(file, {
      headers: { "X-Passphrase": encodeURIComponent(passphrase) },
      query: { history: String(history) },
    }).then(() => endOfSession.set(RESTORED));
  return (
    <div class="cards">
      <Card title="Make a backup">
        <p class="muted">
          One encrypted file with the meters, users, settings, keys and ports. Nobody can open it without its
          passphrase.
        </p>
        <Form
          isCommand
          resetsAfterSend
          initial={NEW_BACKUP}
          send={make}
          submitLabel="Download backup"
          successMessage="The backup is downloaded."
        >
          {(bind, { passphrase, again }) => (
            <>
              <TextField
                {...bind("passphrase")}
                {...PASSWORD_INPUT}
                label="Passphrase"
                hint={`${MIN_PASSPHRASE_LENGTH} characters or more`}
                problem={
                  passphrase.length < MIN_PASSPHRASE_LENGTH
                    ? `Use ${MIN_PASSPHRASE_LENGTH} characters or more.`
                    : undefined
                }
              />
              <TextField
                {...bind("again")}
                {...PASSWORD_INPUT}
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
          resetsAfterSend
          initial={NO_BACKUP}
          confirm={restoreQuestion}
          send={restore}
          submitLabel="Restore"
          successMessage="Restored. Log in with a password from the backup."
        >
          {(bind) => (
            <>
              <FileField {...bind("file")} label="Backup file" />
              <TextField {...bind("passphrase")} {...PASSWORD_INPUT} label="Its passphrase" required wide />
              <Check {...bind("history")} label="Take its history too, in place of the present one" />
              {progress}
            </>
          )}
        </Form>
      </Card>
    </div>
  );
}
