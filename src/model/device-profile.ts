// A device profile says how one model of meter is read. It is a TOML file, and holds only data.
import { type Static, type TObject, type TProperties, type TSchema, Type } from "@sinclair/typebox";
import { keyed, label, oneOf } from "../core/schema";
import { PROFILE_MEDIA } from "./media";
import { type Amounts, PROFILE_KEYS } from "./profile-keys";
import type { MeterAddress } from "./registration";
import { setting } from "./setting-schemas";
import { AmountText } from "./typed-amounts";

/** How sure a row is, the surest first. */
export const SURENESS = {
  document: "the maker's document says so",
  decoder: "a public decoder with a test from a real meter has it",
  several: "two or more independent programs agree",
  one: "one program has it",
  disputed: "programs disagree, and this is our pick",
  reported: "a user has reported it",
  inferred: "it is inferred from captured values, or from a like model",
  recalled: "no source confirms it",
  owner: "the gateway's owner says so",
};

export const Sure = oneOf(Object.keys(SURENESS) as (keyof typeof SURENESS)[]);

const ProfileId = Type.String({
  pattern: "^[a-z0-9][a-z0-9-]{0,31}/[a-z0-9][a-z0-9-]{0,31}$",
  trim: true,
  expected: 'a maker and a model in small letters, digits and dashes, such as "eastron/sdm630"',
});

/** The setting by which a meter names its profile. */
export const PROFILE_SETTING = setting(ProfileId, "Device profile", "Without one, the gateway finds or suggests it");

const Prose = Type.String({ maxLength: 2000, trim: true, expected: "text in quotes, of at most 2000 characters" });

/** An object of a profile. An unknown key is an error, since it is nearly always a misspelt one. */
export function table<Properties extends TProperties>(properties: Properties) {
  return Type.Object(properties, { additionalProperties: false, expected: "a table" });
}

export function listOf<Item extends TSchema>(item: Item, maxItems: number) {
  return Type.Array(item, { minItems: 1, maxItems, expected: `a list of 1 to ${maxItems} entries` });
}

/** A table with the same kind of value under any of the profile keys. */
export function byProfileKey<Row extends TSchema>(row: Row) {
  const schema = keyed([...PROFILE_KEYS.keys()], row, { additionalProperties: false, expected: "a table" });
  return Type.Unsafe<Record<string, Static<Row>>>(schema);
}

const Example = table({
  name: Type.Optional(label(200)),
  frames: listOf(Type.String({ maxLength: 1000, expected: "a frame in hex, in quotes" }), 100),
  /** "none" says that the frames must give no such value. */
  expect: byProfileKey(AmountText),
});
export type Example = Static<typeof Example>;

/** The keys that the profiles of every driver have. */
export const CommonKeys = Type.Object({
  id: ProfileId,
  driver: Type.String(),
  name: label(200),
  /** Without it, the meter tells its medium. */
  medium: Type.Optional(oneOf(PROFILE_MEDIA)),
  source: Prose,
  /** It holds for each row that has none of its own. */
  sure: Sure,
  /** What the profile was checked against, beside its own examples. */
  checked: Type.Optional(Prose),
  /** What someone who uses the model should know. */
  notes: Type.Optional(Prose),
  examples: Type.Optional(listOf(Example, 20)),
});

export type DeviceProfile = Static<typeof CommonKeys> & { channels?: Record<string, unknown> };

/** As the channel of an assignment, it takes the record's row out of the profile. */
export const NO_CHANNEL = "none";

/** What an admin says on a meter's Records page: this record is this channel. */
export interface Assignment {
  channel: string;
  record: string;
  nth?: number;
  step?: string;
}

/** What the profiles of one protocol look like, and how they are chosen and tried. */
export interface ProfileFormat<Profile = DeviceProfile, Address = MeterAddress> {
  /** What such a profile has under `driver`. Several drivers may share a format. */
  id: string;
  /** The keys that it has beside the common ones. */
  schema: TObject;
  /** Throws an "invalid" error for a mistake that the schema cannot see. */
  check(profile: Profile): void;
  /** What the profile reads from an example's frames. */
  readFrames(profile: Profile, frames: readonly string[]): Promise<Amounts> | Amounts;
  /** How closely the profile's `match` names a meter, or 0 if it does not. Without it, a person chooses. */
  closeness?(profile: Profile, address: Address): number;
  /** True for a meter that cannot be read without a profile. */
  isNeededFor?(address: Address): boolean;
  /** A profile for all meters of this one's model, made of its present profile, if any, and these rows. */
  draft?(address: Address, present: Profile | undefined, rows: readonly Assignment[]): Profile;
}
