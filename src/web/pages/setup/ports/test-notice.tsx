import { capitalize } from "../../../words";
import type { TestResult } from "./port";

export function TestNotice({ result: { open, answered, message } }: { result: TestResult }) {
  const kindIfOpen = answered === false ? "warning" : "success";
  return (
    <p class={`notice ${open ? kindIfOpen : "error"}`} role="status">
      {capitalize(message.endsWith(".") ? message : `${message}.`)}
    </p>
  );
}
