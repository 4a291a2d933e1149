// The program of a stack's process. It runs zigbee-herdsman for one coordinator, whose bytes the gateway relays.
import { messageOf } from "../../../core/errors";
import { HerdsmanRadio } from "./herdsman";
import { replaceSocket } from "./herdsman-socket";
import { type Call, type FromStack, failureOf, type ToStack } from "./messages";

function send(message: FromStack): void {
  if (process.connected) process.send?.(message);
}

const socket = replaceSocket((bytes) => send({ kind: "bytes", bytes }));
const radio = new HerdsmanRadio((event) => send({ kind: "event", event }));

async function answer({ id, method, args }: Call): Promise<void> {
  try {
    const value = await Reflect.apply(radio[method], radio, args);
    send({ kind: "result", id, value });
  } catch (error) {
    send({ kind: "failure", id, failure: failureOf(error) });
  }
}

/** The gateway ends this process when it hears of a crash. */
function reportCrash(error: unknown): void {
  send({ kind: "crash", reason: messageOf(error) });
}

process.on("message", (message: ToStack) => {
  if (message.kind === "call") void answer(message);
  else if (message.kind === "bytes") socket.receive(message.bytes);
  else send({ kind: "pong" });
});
process.on("uncaughtException", reportCrash);
process.on("unhandledRejection", reportCrash);
// The gateway has let go of this process, or has died.
process.on("disconnect", () => process.exit());
// Ctrl-C and some service managers signal all of the gateway's processes. The stack waits to be stopped by the gateway,
// so that it can save the coordinator's state.
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => {});
