import { useState } from "preact/hooks";
import { ApiError, api } from "../api";
import { basicAuthHeader, endOfSession, logIn } from "../session";
import { Action } from "../ui/action";
import { TextField } from "../ui/fields";
import { Form } from "../ui/form";
import { Card, Page } from "../ui/layout";
import { useGet } from "../ui/load";
import { NewPassword, NO_PASSWORD } from "../ui/password-fields";

interface Credentials {
  user: string;
  secret: string;
}

/** Only a demo has any. */
function DemoLogins({ logIn }: { logIn(credentials: Credentials): Promise<void> }) {
  const { logins = [] } = useGet("GET /ext/demo-logins").value ?? {};
  if (logins.length === 0) return null;
  return (
    <Card title="This is a demo">
      <ul class="entries">
        {logins.map(({ name, password, role }) => (
          <li key={name}>
            <div>
              {role}
              <small class="below">
                <code>{name}</code>, password <code>{password}</code>
              </small>
            </div>
            <Action label={`Enter as ${name}`} run={() => logIn({ user: name, secret: password })}>
              Enter
            </Action>
          </li>
        ))}
      </ul>
    </Card>
  );
}

/** The login page. `previousUser` is the user whose session has just ended, if any. */
export function Login({ previousUser }: { previousUser?: string }) {
  const [mustChange, setMustChange] = useState<Credentials>();
  const check = async ({ user: typed, secret }: Credentials) => {
    // A phone begins each field with a capital.
    const user = typed.trim().toLowerCase();
    const account = await api("GET /ext/session", { headers: basicAuthHeader(user, secret) }).catch((error) => {
      throw error.status === 401 ? new ApiError(401, "The username or password is wrong.") : error;
    });
    if (account.must_change_password) setMustChange({ user, secret });
    else await logIn(user, secret);
  };
  return (
    <main class="login">
      <p class="brand">g13</p>
      <div class="card">
        {mustChange ? (
          <Page key="change" title="Choose a password">
            <p class="muted">The password that {mustChange.user} was given works only once. Set your own to go on.</p>
            <Form
              isCommand
              initial={{ password: NO_PASSWORD }}
              submitLabel="Set password"
              successMessage="The password is set."
              send={({ password }) => logIn(mustChange.user, mustChange.secret, password.key)}
            >
              {(bind) => <NewPassword {...bind("password")} />}
            </Form>
          </Page>
        ) : (
          <Page key="login" title="Log in">
            {previousUser && (
              <p class="muted">
                {endOfSession.value ??
                  "The session has ended, or the gateway has restarted. Your page is waiting as you left it."}
              </p>
            )}
            <Form
              isCommand
              initial={{ user: previousUser ?? "", secret: "" }}
              submitLabel="Log in"
              successMessage=""
              send={check}
            >
              {(bind) => (
                <>
                  <TextField {...bind("user")} label="Username" autocomplete="username" required />
                  <TextField
                    {...bind("secret")}
                    label="Password"
                    type="password"
                    autocomplete="current-password"
                    required
                  />
                </>
              )}
            </Form>
          </Page>
        )}
      </div>
      {!mustChange && <DemoLogins logIn={check} />}
    </main>
  );
}
