// The kinds that hold one value of another schema.
import { isObject } from "../../schema/kinds.js";
import { defaultOf, holdsNull } from "../../schema/resolve.js";
import type { NodeOf, VariantNode } from "../../schema/schema.js";
import { CLIENT_RESPONSE, SERVER_RESPONSE, sideAt } from "../../schema/side.js";
import { variantsOf } from "../../schema/variants.js";
import { readersFor, writersFor } from "../json/codec.js";
import { payloadTaker } from "../json/result-writers.js";
import { defaultMaker, mayTakeNull, refuseNull } from "../json/wrappers.js";
import { DOTNET_LAYOUTS } from "./layouts.js";
import { checked, NIL, type Packing } from "./steps.js";

export const option: Packing<NodeOf<"option">> = {
  pack({ inner }, packerOf) {
    const pack = packerOf(inner);
    const takesNull = mayTakeNull(inner);
    return (value, output) => {
      if (value === null && !takesNull) return refuseNull(output.report);
      output.array(value === undefined ? 1 : 2);
      output.byte(value === undefined ? 0 : 1);
      if (value !== undefined) pack(value, output);
    };
  },
  unpack({ inner }, unpackerOf) {
    const unpack = unpackerOf(inner);
    return (input) => {
      if (input.nil()) return undefined;
      const length = input.array();
      if (length < 1 || length > 2 || input.int() !== length - 1) input.fail("expected an option");
      return length === 2 ? unpack(input) : undefined;
    };
  },
};

export const nullable: Packing<NodeOf<"nullable">> = {
  pack({ inner }, packerOf) {
    const pack = packerOf(inner);
    return (value, output) => (value === null ? output.byte(NIL) : pack(value, output));
  },
  unpack({ inner }, unpackerOf) {
    const unpack = unpackerOf(inner);
    return (input) => (input.nil() ? null : unpack(input));
  },
};

export const defaulted: Packing<NodeOf<"default">> = {
  pack(node, packerOf) {
    const pack = packerOf(node.inner);
    return (value, output) => pack(value === undefined ? defaultOf(node) : value, output);
  },
  unpack(node, unpackerOf) {
    const unpack = unpackerOf(node.inner);
    const make = defaultMaker(node, { side: CLIENT_RESPONSE, writersFor, readersFor });
    return holdsNull(node.inner) ? unpack : (input) => (input.nil() ? make(input.report) : unpack(input));
  },
};

export const custom: Packing<NodeOf<"custom">> = {
  pack(node, packerOf) {
    const pack = (node.format && DOTNET_LAYOUTS[node.format]?.write) ?? packerOf(node.inner);
    return (value, output) => {
      const carried = output.report.convert(node.encode, value, undefined, node.expected);
      if (!output.report.broken) pack(carried, output);
    };
  },
  unpack(node, unpackerOf) {
    const unpack = (node.format && DOTNET_LAYOUTS[node.format]?.read) ?? unpackerOf(node.inner);
    return (input) => checked(input.report.convert(node.decode, unpack(input), undefined, node.expected), input);
  },
};

/** `[position]` or `[position, payload]`. */
export const variant: Packing<VariantNode> = {
  pack(node, packerOf) {
    const variants = variantsOf(node);
    const cases = variants.cases.map((of, index) => ({
      index,
      key: of.key,
      pack: of.schema && packerOf(of.schema),
      payloadOf: payloadTaker(of, sideAt(node, SERVER_RESPONSE)),
    }));
    return (value, output) => {
      const found = isObject(value) && cases[variants.indexOf(value)];
      if (!found) return output.report.expected(variants.expected, value);
      output.array(found.pack ? 2 : 1);
      output.int(found.index);
      found.pack?.(found.payloadOf(value, output.report), output);
      if (found.key) output.report.locate(0, found.key);
    };
  },
  unpack(node, unpackerOf) {
    const variants = variantsOf(node);
    const cases = variants.cases.map((of) => ({ ...of, unpack: of.schema && unpackerOf(of.schema) }));
    return (input) => {
      const length = input.array();
      const found = length > 0 && cases[input.int()];
      if (!found || length !== (found.unpack ? 2 : 1)) return input.fail(`expected ${variants.expected}`);
      return variants.build(found, found.unpack?.(input));
    };
  },
};
