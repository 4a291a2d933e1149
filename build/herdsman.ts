import type { BunPlugin } from "bun";

/**
 * Packages that zigbee-herdsman imports and we never run. zigbee-on-host is under the GPL, and must stay out of the
 * binary.
 */
export const EXCLUDED_PACKAGES = ["zigbee-on-host", "bonjour-service", "@serialport/stream", "slip"];

/** Makes zigbee-herdsman work in a compiled program, which has no node_modules to read from. */
export const portableHerdsman: BunPlugin = {
  name: "portable-herdsman",
  setup(build) {
    // Also left out are serialport's binding, whose addon our own code loads, and the adapters that are not Z-Stack.
    const otherAdapters = "\\./(ember|deconz|zigate|zboss|zoh|ezsp)/adapter/";
    const unused = new RegExp(`^((${EXCLUDED_PACKAGES.join("|")})(/|$)|@serialport/bindings-cpp$|${otherAdapters})`);
    build.onResolve({ filter: unused }, ({ path }) => ({ path, namespace: "left-out" }));
    build.onLoad({ filter: /./, namespace: "left-out" }, () => ({ contents: "module.exports = {};", loader: "js" }));
    build.onLoad({ filter: /zigbee-herdsman\/dist\/utils\/backup\.js$/ }, async ({ path }) => {
      // This file reads its package.json from the disk. With `require`, the bundler embeds it.
      const source = await Bun.file(path).text();
      const [before, after, secondMatch] = source.split(/(?<=const packageInfo = ).*/);
      if (after === undefined || secondMatch)
        throw new Error(`${path} has changed: see how it reads its package.json now`);
      return { contents: `${before}require("../../package.json");${after}`, loader: "js" };
    });
  },
};
