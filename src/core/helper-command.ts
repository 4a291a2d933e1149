/**
 * The command that starts one of the program's helper processes. `build/entry.ts` picks the helper by `argument`.
 * From source, Bun runs `sourcePath`.
 */
export function helperCommand(argument: string, sourcePath: string): string[] {
  // Unlike the program's path, /proc/self/exe is this very version even after the file has been replaced.
  if (Bun.isStandaloneExecutable) return ["/proc/self/exe", argument];
  return [process.execPath, sourcePath, argument];
}
