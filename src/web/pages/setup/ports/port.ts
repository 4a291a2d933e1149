import type { Reply } from "../../../api";

export type Port = Reply<"GET /ext/ports">["ports"][number];
export type Adapter = Reply<"GET /ext/ports">["adapters"][number];
export type TestResult = Reply<"POST /ext/port-test">;
