import { join } from "node:path";

const LIBMBUS = join(import.meta.dir, "../interop/node_modules/node-mbus/libmbus/mbus");
const SOURCES = ["mbus-protocol", "mbus-protocol-aux", "mbus-serial", "mbus-tcp"].map((name) => `${LIBMBUS}/${name}.c`);

/** Compiles one of this folder's C programs with libmbus into `folder`, and returns its path. */
export async function builtWithLibmbus(name, folder) {
  const program = join(folder, name);
  await Bun.$`cc -O2 -w -I ${LIBMBUS} -o ${program} ${join(import.meta.dir, `${name}.c`)} ${SOURCES} -lm`;
  return program;
}
