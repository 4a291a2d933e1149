import { G13Error, withContext } from "../core/errors";
import type { Meter } from "../model/meter";
import { type Attachment, talkingMeter } from "./attachment";
import type { Feed } from "./feed";

const UNATTACHED: Attachment = { problem: "it is not attached to a port yet" };

/** The meter that the calls are for. */
interface Caller {
  readonly id: number;
  readonly serial: string;
  /** Called after a failure that leaves the meter offline. */
  dropCaches(): void;
}

/** Makes one meter's calls to its driver. The feed hears how each went, and an error gets the meter's serial. */
export class DriverCalls {
  attachment = UNATTACHED;
  private running = 0;

  constructor(
    private readonly caller: Caller,
    private readonly feed: Feed,
  ) {}

  get isIdle(): boolean {
    return this.running === 0;
  }

  async run<Result>(action: (meter: Meter) => Promise<Result>): Promise<Result> {
    const { attachment, caller } = this;
    this.running++;
    try {
      if ("problem" in attachment) throw new G13Error("port", attachment.problem);
      const result = await talkingMeter.run(caller.serial, action, attachment.meter);
      this.feed.noteAnswer(caller.id);
      return result;
    } catch (error) {
      // A failure at the meter's old place says nothing of the new one.
      throw attachment === this.attachment ? this.failed(error) : withContext(caller.serial, error);
    } finally {
      this.running--;
    }
  }

  /** Passes on rows that the driver fetches as they are asked for. A failure then counts for the status too. */
  async *watched<Row>(rows: AsyncIterable<Row> | Iterable<Row>): AsyncGenerator<Row> {
    const iterator = (async function* () {
      yield* rows;
    })();
    const next = () => talkingMeter.run(this.caller.serial, () => iterator.next());
    this.running++;
    try {
      for (let step = await next(); !step.done; step = await next()) yield step.value;
    } catch (error) {
      throw this.failed(error);
    } finally {
      this.running--;
      await iterator.return();
    }
  }

  /** Tells the feed of a failure, and returns the error to throw. */
  failed(error: unknown): unknown {
    const { caller, feed } = this;
    feed.noteFailure(caller.id, error);
    if (feed.status(caller.id) === "offline") caller.dropCaches();
    return withContext(caller.serial, error);
  }
}
