import { G13Error, messageOf } from "../core/errors";
import type { Log } from "../core/log";
import type { KeptSymptom, Verdict } from "../model/health";
import type { Store } from "../store/store";

/** Each meter's symptoms. They are stored, so that a restart neither clears one nor raises it again. */
export class Symptoms {
  private readonly bySerial: Map<string, KeptSymptom[]>;
  /** The accepted symptoms that were not found when last looked for. */
  private readonly goneIds = new Set<number>();
  /** Ids below zero are for those that the database has refused. */
  private lastUnstoredId = 0;

  constructor(
    private readonly table: Store["symptoms"],
    private readonly log: Log,
  ) {
    this.bySerial = Map.groupBy(table.all(), ({ serial }) => serial);
  }

  /** Those that need attention. */
  open(serial: string): KeptSymptom[] {
    return this.bySerial.get(serial)?.filter(({ acceptedBy }) => acceptedBy === undefined) ?? [];
  }

  accepted(serial: string): KeptSymptom[] {
    return this.bySerial.get(serial)?.filter(({ acceptedBy }) => acceptedBy !== undefined) ?? [];
  }

  note(serial: string, { rule, symptoms }: Verdict, now: number): void {
    const kept = this.bySerial.get(serial) ?? [];
    for (const earlier of kept.filter((each) => each.rule === rule)) {
      const isFound = symptoms.some(({ key }) => key === earlier.key);
      if (isFound) this.goneIds.delete(earlier.id);
      else if (earlier.acceptedBy === undefined) this.remove(earlier);
      else this.goneIds.add(earlier.id);
    }
    for (const symptom of symptoms) {
      if (!kept.some(({ key }) => key === symptom.key)) this.add({ ...symptom, serial, rule, since: now });
    }
  }

  /** With no user, it takes the acceptance back. */
  accept(serial: string, key: string, user: string | undefined): void {
    const symptom = this.bySerial.get(serial)?.find((each) => each.key === key);
    if (!symptom) throw new G13Error("not-found", `${serial} has no symptom "${key}"`);
    if (user === undefined && this.goneIds.has(symptom.id)) {
      this.goneIds.delete(symptom.id);
      this.remove(symptom);
    } else {
      this.table.update({ ...symptom, acceptedBy: user });
      symptom.acceptedBy = user;
    }
  }

  forget(serial: string): void {
    for (const symptom of this.bySerial.get(serial) ?? []) this.remove(symptom);
  }

  private add(symptom: Omit<KeptSymptom, "id">): void {
    const stored = this.tryToStore(() => this.table.add(symptom)) ?? { ...symptom, id: --this.lastUnstoredId };
    this.bySerial.set(symptom.serial, [...(this.bySerial.get(symptom.serial) ?? []), stored]);
  }

  private remove({ id, serial }: KeptSymptom): void {
    this.tryToStore(() => this.table.remove(id));
    const rest = this.bySerial.get(serial)?.filter((each) => each.id !== id) ?? [];
    if (rest.length > 0) this.bySerial.set(serial, rest);
    else this.bySerial.delete(serial);
  }

  /** A full disk must not hide a fault. */
  private tryToStore<Result>(write: () => Result): Result | undefined {
    try {
      return write();
    } catch (error) {
      this.log.error(`a meter's symptom could not be stored: ${messageOf(error)}`);
      return undefined;
    }
  }
}
