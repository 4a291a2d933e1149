import { weekdayOf } from "../../core/calendar";
import { G13Error, messageOf, requireValid } from "../../core/errors";
import type { Log } from "../../core/log";
import type { Gateway } from "../../gateway";
import { billingRows } from "../../history/bills";
import type { Message, Schedule } from "../../model/alerts";
import { Formats } from "../../model/formats";
import { ALL_TIME, HOUR_SECONDS } from "../../model/history";
import { locationKey } from "../../model/registration";
import { addDays, type Days, dayAt, monthOf, spanOf } from "../../site/days";
import { byLocationAndAlias, narrowed } from "../../site/placements";
import { billingCsv, writtenRow } from "../billing";

const LOOK_EVERY_MS = 60_000;
/** A period goes out this long after its end, when late meters have been read and gaps have been filled. */
const DELAY_SECONDS = 6 * HOUR_SECONDS;
/** After a long outage or a jump of the clock, only this many of the missed periods are sent. */
const MAX_MISSED = 12;
const MAX_SCHEDULES = 100;

/** The day, the week from Monday, or the month that holds a day. */
export function periodOf(every: Schedule["every"], day: string): Days {
  if (every === "month") return monthOf(day);
  const from = every === "week" ? addDays(day, 1 - weekdayOf(Date.parse(day))) : day;
  return { from, to: every === "week" ? addDays(from, 6) : day };
}

const periodBefore = (every: Schedule["every"], { from }: Days) => periodOf(every, addDays(from, -1));

/** Sends reports and statements when their periods have ended. */
export class Schedules {
  private cancelLook = () => {};
  private isLooking = false;

  constructor(
    private readonly gateway: Gateway,
    private readonly log: Log,
  ) {}

  all(): Schedule[] {
    return this.gateway.alerts.post.schedules.all();
  }

  /** Its first period is the one that is running. */
  add(schedule: Omit<Schedule, "id" | "nextDay">): number {
    const { what, every, way, to, location } = schedule;
    requireValid(what === "report" || every === "month", "every must be month for statements");
    requireValid(what === "report" || location === undefined, "location is only for a report");
    requireValid(way === "mail" || to.length === 0, "to is only for mail");
    const isKnown = location === undefined || this.metersIn(location).length > 0;
    if (!isKnown) throw new G13Error("not-found", `no meter has been in the location "${location}"`);
    if (this.all().length >= MAX_SCHEDULES)
      throw new G13Error("conflict", `the gateway already has ${MAX_SCHEDULES} schedules`);
    return this.gateway.alerts.post.schedules.add({ ...schedule, nextDay: periodOf(every, this.today).from }).id;
  }

  remove(id: number): void {
    this.gateway.alerts.post.schedules.remove(this.get(id).id);
  }

  get(id: number): Schedule {
    const schedule = this.all().find((each) => each.id === id);
    if (!schedule) throw new G13Error("not-found", `there is no schedule ${id}`);
    return schedule;
  }

  /** Sends the report of the last period that has ended, whatever the schedule has sent. */
  async sendNow(id: number): Promise<void> {
    const schedule = this.get(id);
    requireValid(schedule.what === "report", "only a report can be tried out, since statements would be issued");
    const days = periodBefore(schedule.every, periodOf(schedule.every, this.today));
    this.gateway.alerts.post.add(schedule.way, await this.report(schedule, days));
  }

  start(): void {
    this.cancelLook = this.gateway.timers.after(LOOK_EVERY_MS, () => {
      this.start();
      void this.look();
    });
  }

  stop(): void {
    this.cancelLook();
  }

  private get today(): string {
    return dayAt(this.gateway.history.timeline.now());
  }

  private async look(): Promise<void> {
    if (this.isLooking || this.gateway.history.timeline.present.isDoubtful) return;
    this.isLooking = true;
    try {
      for (const schedule of this.all()) {
        this.rewindIfAhead(schedule);
        for (const days of this.duePeriods(schedule)) await this.send(schedule, days);
      }
    } catch (error) {
      this.log.error(`a scheduled report could not be made, and is tried again: ${messageOf(error)}`);
    }
    this.isLooking = false;
  }

  /** A clock that was ahead has had periods sent that have not ended even now. They go out again when they have. */
  private rewindIfAhead(schedule: Schedule): void {
    const { every, nextDay } = schedule;
    if (nextDay <= periodOf(every, this.today).from) return;
    const { from } = this.firstPeriodNotDue(every);
    this.gateway.alerts.post.schedules.update({ ...schedule, nextDay: from });
    this.log.warn(`a schedule ran ahead with the clock, and goes on from ${from}`);
  }

  private firstPeriodNotDue(every: Schedule["every"]): Days {
    return periodOf(every, dayAt(this.gateway.history.timeline.now() - DELAY_SECONDS));
  }

  /** Oldest first. */
  private duePeriods({ every, nextDay }: Schedule): Days[] {
    const running = this.firstPeriodNotDue(every);
    const due: Days[] = [];
    for (
      let days = periodBefore(every, running);
      days.from >= nextDay && due.length < MAX_MISSED;
      days = periodBefore(every, days)
    )
      due.unshift(days);
    return due;
  }

  private async send(schedule: Schedule, days: Days): Promise<void> {
    const messages =
      schedule.what === "report" ? [await this.report(schedule, days)] : await this.statements(schedule, days);
    this.gateway.alerts.post.addScheduled({ ...schedule, nextDay: addDays(days.to, 1) }, messages);
  }

  private metersIn(location: string | undefined) {
    const isThere = (name: string) => location === undefined || locationKey(name) === locationKey(location);
    const meters = narrowed(this.gateway.site.meters(), (placement) => (isThere(placement.location) ? [ALL_TIME] : []));
    return meters.sort(byLocationAndAlias);
  }

  private async report({ to: recipients, location }: Schedule, days: Days): Promise<Message> {
    const { history, site, zone } = this.gateway;
    const meters = this.metersIn(location);
    if (meters.length === 0 && location !== undefined) {
      const text = `No meter has been in the location "${location}". If it has been renamed, schedule the report again.`;
      return { type: "notice", recipients, title: "A scheduled report has no meters", text };
    }
    const rows = (await billingRows(history, meters, spanOf(days))).map((row) => writtenRow(row, "kWh"));
    const dialect = new Formats(site.statements.settings.locale).csvFormat;
    return { type: "report", recipients, ...days, location, rows, csv: billingCsv(rows, dialect, zone.name) };
  }

  /** Issues each statement that has no doubt. One with a doubt is left to a person, who is told. */
  private async statements({ way, to: recipients }: Schedule, days: Days): Promise<Message[]> {
    const { statements } = this.gateway.site;
    const messages: Message[] = [];
    const notes: string[] = [];
    for (const { id, name, email } of statements.tenantsIn(days)) {
      try {
        const issued = statements.issuedFor(id, days).find(({ from, to }) => from === days.from && to === days.to);
        const statementId = issued?.id ?? (await statements.issue({ tenantId: id, ...days }));
        const { number, total, currency } = statements.issued(statementId).entry;
        const goesToTenant = way === "mail" && email !== "";
        messages.push({ type: "statement", statementId, recipients: goesToTenant ? [email] : recipients });
        notes.push(
          `${name}: statement ${number} for ${total} ${currency}${goesToTenant ? ` goes to ${email}` : " is sent here"}.`,
        );
      } catch (error) {
        if (!(error instanceof G13Error)) throw error;
        notes.push(`${name}: NOT ISSUED, since ${error.message}.`);
      }
    }
    const summary = `${messages.length} of ${notes.length} statements for ${days.from} to ${days.to} are issued`;
    return [...messages, { type: "notice", recipients, title: summary, text: notes.join("\n") }];
  }
}
