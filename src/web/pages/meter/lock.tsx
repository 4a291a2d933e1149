import type { ComponentChildren } from "preact";
import { useContext } from "preact/hooks";
import { FormLock } from "../../ui/form";

const REASON =
  "Locked. No document confirms the codes that would change this in the meter, and a wrong one could erase or misconfigure it. To allow it, set unverified_writes in the gateway's config file.";

/** Shows the forms and buttons within as locked, if the gateway would refuse them. */
export function Lock({ when, children }: { when: boolean; children: ComponentChildren }) {
  const outerLock = useContext(FormLock);
  return <FormLock.Provider value={when ? REASON : outerLock}>{children}</FormLock.Provider>;
}
