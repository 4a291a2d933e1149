/**
 * Runs `read`, or gives undefined if it fails: a process may end, or an adapter be unplugged, while it is looked at.
 */
export function unlessAbsent<Result>(read: () => Result): Result | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}
