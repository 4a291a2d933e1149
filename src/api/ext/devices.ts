import { type Static, Type } from "@sinclair/typebox";
import { Elysia } from "elysia";
import { concat } from "../../core/bytes";
import { G13Error, requireValid } from "../../core/errors";
import { oneOf } from "../../core/schema";
import { decodeText, isCodePage } from "../../core/text";
import type { ProfileEntry } from "../../profiles/library";
import { MAX_PROFILE_BYTES, profileTooLarge } from "../../profiles/parse";
import type { Call } from "../call";
import { OptionalText, Serial, Text } from "../fields";
import { routeOptions, SUCCESS, Success } from "../route-options";
import { uploadedFile } from "../upload";

const Device = Type.Object({
  id: Text,
  driver: Text,
  name: Text,
  medium: OptionalText,
  origin: oneOf(["built-in", "own"]),
  replaces_built_in: Type.Optional(Type.Boolean()),
  source: Text,
  checked: OptionalText,
  notes: OptionalText,
  /** Those of the user's meters that are read by it. */
  meters: Type.Array(Serial),
});
export const Saved = Type.Object({ ...Success.properties, id: Text });

function deviceOf({ profile, isOwn }: ProfileEntry, { gateway, user }: Call): Static<typeof Device> {
  const { id, driver, name, medium, source, checked, notes } = profile;
  const meters = gateway.registry
    .all()
    .filter((meter) => meter.profile === profile && gateway.users.access(user, meter.serial));
  return {
    id,
    driver,
    name,
    medium,
    origin: isOwn ? "own" : "built-in",
    replaces_built_in: (isOwn && gateway.profiles.isBuiltIn(id)) || undefined,
    source,
    checked,
    notes,
    meters: meters.map(({ serial }) => serial),
  };
}

const idOf = ({ maker, model }: { maker: string; model: string }) => `${maker}/${model}`;

async function uploadedProfile(call: Call): Promise<ProfileEntry> {
  const bytes = concat(await Array.fromAsync(uploadedFile(call, MAX_PROFILE_BYTES, profileTooLarge)));
  const text = decodeText(bytes);
  requireValid(!text.trimStart().startsWith("{"), "the body is JSON; send the profile's TOML file as it is");
  const hasLostLineEnds = !/[\r\n]/.test(text.trim()) && text.split("=").length > 3;
  requireValid(
    !hasLostLineEnds,
    "the profile has lost its line ends; with curl, send it by --data-binary and not by -d",
  );
  if (isCodePage(bytes))
    call.notes.push("the file is not Unicode, and was read as Western European; check its texts, or save it as UTF-8");
  return call.gateway.profiles.checked(text);
}

export const deviceRoutes = new Elysia({ tags: ["Device profiles"] })
  .use(routeOptions)
  .get(
    "/ext/devices",
    ({ call, gateway }) => ({ devices: gateway.profiles.all().map((entry) => deviceOf(entry, call)) }),
    {
      access: "user",
      response: Type.Object({ devices: Type.Array(Device) }),
      detail: { summary: "The device profiles: the owner's, and then those that come with the gateway" },
    },
  )
  .get(
    "/ext/devices/:maker/:model",
    ({ call, gateway, params }) => {
      const entry = gateway.profiles.get(idOf(params));
      return { ...deviceOf(entry, call), text: entry.text };
    },
    {
      access: "admin",
      response: Type.Object({ ...Device.properties, text: Text }),
      detail: { summary: "One profile, with its TOML text" },
    },
  )
  .put(
    "/ext/devices",
    async ({ call, gateway: { profiles } }) => {
      const entry = await uploadedProfile(call);
      const { id } = entry.profile;
      if (profiles.hasOwn(id))
        throw new G13Error("conflict", `you already have a profile ${id}; change it, or give this one another id`);
      profiles.save(entry);
      if (profiles.isBuiltIn(id)) call.notes.push(`it takes the place of the built-in ${id}, until it is removed`);
      return { ...SUCCESS, id };
    },
    {
      access: "admin",
      upload: true,
      response: Saved,
      detail: { summary: "Add a profile of your own. The body is its TOML file, and its examples must pass" },
    },
  )
  .post(
    "/ext/devices/:maker/:model",
    async ({ call, gateway: { profiles }, params }) => {
      const { id } = profiles.get(idOf(params)).profile;
      const entry = await uploadedProfile(call);
      requireValid(entry.profile.id === id, `id must stay ${id}; add it as a new profile to give it another`);
      profiles.save(entry);
      return { ...SUCCESS, id };
    },
    {
      access: "admin",
      upload: true,
      response: Saved,
      detail: { summary: "Change a profile. A built-in one is kept, and comes back when the changed one is removed" },
    },
  )
  .delete(
    "/ext/devices/:maker/:model",
    ({ gateway, params }) => {
      gateway.profiles.remove(idOf(params));
      return SUCCESS;
    },
    { access: "admin", response: Success, detail: { summary: "Remove a profile of your own" } },
  );
