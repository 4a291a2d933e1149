/** A value that is often at hand. Promises would be a large part of the time that a cached read takes. */
export type MaybeLater<Value> = Value | Promise<Value>;

/** Like `then`, but at once if the value is there. */
export function andThen<Value, Next>(
  value: MaybeLater<Value>,
  next: (value: Value) => MaybeLater<Next>,
): MaybeLater<Next> {
  return value instanceof Promise ? value.then(next) : next(value);
}
