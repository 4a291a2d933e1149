import { api } from "../api";
import { TextField } from "../ui/fields";
import { Form } from "../ui/form";
import { Card, Page } from "../ui/layout";
import { NewPassword, NO_PASSWORD } from "../ui/password-fields";

export function OwnPassword() {
  return (
    <Card title="Change your password">
      <Form
        resetsAfterSend
        initial={{ oldkey: "", password: NO_PASSWORD }}
        successMessage="The password is changed."
        send={({ oldkey, password }) => api("POST /login", { body: { oldkey, key: password.key } })}
      >
        {(bind) => (
          <>
            <TextField
              {...bind("oldkey")}
              label="Current password"
              type="password"
              autocomplete="current-password"
              required
              wide
            />
            <NewPassword {...bind("password")} />
          </>
        )}
      </Form>
    </Card>
  );
}

export function Account({ name }: { name: string }) {
  return (
    <Page title={name}>
      <div class="cards">
        <OwnPassword />
      </div>
    </Page>
  );
}
