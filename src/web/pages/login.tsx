import { useState } from "preact/hooks";
import { ApiError, api } from "../api";
import { basic, logIn } from "../session";
import { TextField } from "../ui/fields";
import { Form } from "../ui/form";
import { Page } from "../ui/layout";
import { NewPassword, NO_PASSWORD } from "../ui/special-fields";

interface Credentials {
  user: string;
  secret: string;
}

/** `earlier` is whose session has just ended. */
export function Login({ earlier }: { earlier?: string }) {
  const [mustChange, setMustChange] = useState<Credentials>();
  const check = async ({ user: typed, secret }: Credentials) => {
    // A phone begins each field with a capital.
    const user = typed.trim().toLowerCase();
    const who = await api("GET /ext/session", { headers: basic(user, secret) }).catch((error) => {
      throw error.status === 401 ? new ApiError(401, "The username or password is wrong.") : error;
    });
    if (who.must_change_password) setMustChange({ user, secret });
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
              action="Set password"
              done="The password is set."
              send={({ password }) => logIn(mustChange.user, mustChange.secret, password.key)}
            >
              {(bind) => <NewPassword {...bind("password")} />}
            </Form>
          </Page>
        ) : (
          <Page key="login" title="Log in">
            {earlier && (
              <p class="muted">
                The session has ended, or the gateway has restarted. Your page is waiting as you left it.
              </p>
            )}
            <Form isCommand initial={{ user: earlier ?? "", secret: "" }} action="Log in" done="" send={check}>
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
    </main>
  );
}
