import { Type } from "@sinclair/typebox";
import { storedQuantity } from "../../model/catalogue/parameters";
import type { Quantity, QuantityId } from "../../model/catalogue/quantities";

/** A parameter index out of `indexes`, which `/storablequantities` lists under `list`. */
export function storable(indexes: readonly number[], list: string) {
  const choices = indexes.map((index) => Type.Literal(index));
  return Type.Unsafe<number>(
    Type.Union(choices, { expected: `an index from the list "${list}" of /storablequantities` }),
  );
}

/** For an index that `storable` has passed. */
export function storableId(index: number): QuantityId {
  return (storedQuantity(index) as Quantity).id;
}
