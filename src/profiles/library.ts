import { Emitter } from "../core/emitter";
import { G13Error, messageOf, requireValid } from "../core/errors";
import { lazy } from "../core/lazy";
import type { Log } from "../core/log";
import type { DeviceProfile, ProfileFormat } from "../model/device-profile";
import type { Driver } from "../model/driver";
import type { Hookup } from "../model/registration";
import type { Store } from "../store/store";
import { failuresIn, runExamples } from "./examples";
import { formatOf, formatsOf, parseProfile } from "./parse";

const MAX_OWN_PROFILES = 200;

export interface ProfileEntry {
  profile: DeviceProfile;
  text: string;
  isOwn: boolean;
}

export interface LibraryDeps {
  drivers: readonly Driver[];
  /** The profiles that come with the program. */
  builtInProfiles(): readonly { profile: DeviceProfile; text: string }[];
  store: Store;
  log: Log;
}

/** The device profiles: those that come with the program, and the owner's. One of the owner's hides a built-in one with its id. */
export class ProfileLibrary {
  readonly changes: Emitter<void>;
  private readonly formats: ProfileFormat[];
  private readonly builtIn: () => ProfileEntry[];
  private readonly own = new Map<string, ProfileEntry>();

  constructor(private readonly deps: LibraryDeps) {
    this.changes = new Emitter("a device profile's change", deps.log);
    this.formats = formatsOf(deps.drivers);
    this.builtIn = lazy(() => deps.builtInProfiles().map((entry) => ({ ...entry, isOwn: false })));
    for (const { id, text } of deps.store.profiles.all()) {
      try {
        this.own.set(id, { profile: parseProfile(text, this.formats), text, isOwn: true });
      } catch (error) {
        deps.log.error(`the device profile ${id} is not used: ${messageOf(error)}`);
      }
    }
  }

  /** The owner's first. */
  all(): ProfileEntry[] {
    return [...this.own.values(), ...this.builtIn().filter(({ profile }) => !this.own.has(profile.id))];
  }

  ofDriver({ profiles: format }: Driver): DeviceProfile[] {
    if (!format) return [];
    return this.all()
      .map(({ profile }) => profile)
      .filter(({ driver }) => driver === format.id);
  }

  get(id: string): ProfileEntry {
    const entry = this.all().find(({ profile }) => profile.id === id);
    if (!entry) throw new G13Error("not-found", `there is no device profile ${id}`);
    return entry;
  }

  isBuiltIn(id: string): boolean {
    return this.builtIn().some(({ profile }) => profile.id === id);
  }

  /** The profile that a person names for a meter of this driver. */
  named(id: string, driver: Driver): DeviceProfile {
    const profile = this.ofDriver(driver).find((each) => each.id === id);
    requireValid(profile, `profile names ${id}, which is no device profile for ${driver.label}`);
    return profile;
  }

  /** The profile that a meter names, or else the closest match. Any match of the owner's goes before a built-in one. */
  forMeter({ meterAddress, options }: Hookup, driver: Driver): DeviceProfile | undefined {
    const format = driver.profiles;
    if (options.profile !== undefined) return this.named(options.profile, driver);
    requireValid(!format?.isNeededFor?.(meterAddress), "profile is missing, and this meter cannot be read without one");
    if (!format?.closeness) return undefined;
    const matches = this.ofDriver(driver)
      .map((profile) => ({ profile, closeness: format.closeness?.(profile, meterAddress) ?? 0 }))
      .filter(({ closeness }) => closeness > 0)
      .sort((left, right) => right.closeness - left.closeness);
    return (matches.find(({ profile }) => this.own.has(profile.id)) ?? matches[0])?.profile;
  }

  /** Parses a profile, and refuses one whose examples fail. */
  async checked(text: string): Promise<ProfileEntry> {
    const profile = parseProfile(text, this.formats);
    const [failure] = failuresIn(await runExamples(profile, formatOf(profile, this.formats)));
    if (failure) throw new G13Error("invalid", failure);
    return { profile, text, isOwn: true };
  }

  hasOwn(id: string): boolean {
    return this.own.has(id);
  }

  /** Adds one of the owner's profiles, or puts it in the place of the one with its id. */
  save(entry: ProfileEntry): void {
    const { id, driver } = entry.profile;
    const earlier = this.all().find(({ profile }) => profile.id === id)?.profile;
    requireValid(
      !earlier || earlier.driver === driver,
      `${id} is a profile for ${earlier?.driver}; give this one another id`,
    );
    if (!this.own.has(id) && this.own.size >= MAX_OWN_PROFILES) {
      throw new G13Error("conflict", `there are already ${MAX_OWN_PROFILES} profiles of your own`);
    }
    this.deps.store.profiles.save(id, entry.text);
    this.own.set(id, entry);
    this.changes.emit();
  }

  remove(id: string): void {
    if (!this.get(id).isOwn) throw new G13Error("conflict", `${id} comes with the gateway, and cannot be removed`);
    const users = this.deps.store.meters.registered().filter(({ options }) => options.profile === id);
    if (users.length > 0 && !this.isBuiltIn(id)) {
      const serials = users.map(({ serial }) => serial).join(", ");
      throw new G13Error("conflict", `${id} is the profile of ${serials}; give them another first`);
    }
    this.deps.store.profiles.remove(id);
    this.own.delete(id);
    this.changes.emit();
  }
}
