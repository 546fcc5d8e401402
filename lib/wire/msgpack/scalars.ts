import { isDate } from "../../schema/kinds.js";
import { type ScalarKind, type ScalarNode, scalarOf } from "../../schema/scalars.js";
import type { NodeOf } from "../../schema/schema.js";
import { packJson } from "./as-json.js";
import type { Input } from "./input.js";
import { bigintLayout, decimalLayout, type Layout, readDate, uuidLayout, writeDate } from "./layouts.js";
import type { Output } from "./output.js";
import { NIL, type Pack, type Packing, type Unpack } from "./steps.js";

interface PackedScalar<N = ScalarNode> {
  /** Each of the commonest kinds has a function of its own, which the engine can inline. */
  packer(refuse: Pack, fits: (value: unknown) => boolean, node: N): Pack;
  /** `fitting` passes on a value of the scalar, and fails on any other. */
  unpacker(fitting: (value: unknown, input: Input) => unknown, node: N): Unpack;
}

const packing =
  (write: (value: never, output: Output) => void) =>
  (refuse: Pack, fits: (value: unknown) => boolean): Pack =>
  (value, output) =>
    fits(value) ? write(value as never, output) : refuse(value, output);

const laidOut = <T>({ write, read }: Layout<T>): PackedScalar => ({ packer: packing(write), unpacker: () => read });

const double: PackedScalar = {
  packer: (refuse, fits) => (value, output) => (fits(value) ? output.float64(value as number) : refuse(value, output)),
  unpacker: (fitting) => (input) => fitting(input.number(), input),
};

const SCALARS: { [K in ScalarKind]: PackedScalar<NodeOf<K>> } = {
  void: {
    packer: () => (_, output) => output.byte(NIL),
    unpacker: (fitting) => (input) => fitting(input.any() ?? undefined, input),
  },
  boolean: {
    packer: (refuse) => (value, output) =>
      typeof value === "boolean" ? output.byte(value ? 0xc3 : 0xc2) : refuse(value, output),
    unpacker: () => (input) => input.boolean(),
  },
  string: {
    packer: (refuse) => (value, output) => (typeof value === "string" ? output.string(value) : refuse(value, output)),
    unpacker: () => (input) => input.string(),
  },
  int: {
    packer: (refuse) => (value, output) =>
      Number.isSafeInteger(value) ? output.int(value as number) : refuse(value, output),
    unpacker: () => (input) => input.int(),
  },
  number: double,
  float: double,
  date: {
    packer: (refuse) => (value, output) => (isDate(value) ? writeDate(value, output) : refuse(value, output)),
    unpacker: (_, node) => (input) => readDate(input, node.zoneless),
  },
  bigint: {
    packer: (refuse, fits, { format }) =>
      packing(format === "bigint" ? bigintLayout.write : (value, output) => output.int64(value))(refuse, fits),
    unpacker: (fitting, { format }) =>
      format === "bigint" ? bigintLayout.read : (input) => fitting(BigInt(input.integer()), input),
  },
  decimal: laidOut(decimalLayout),
  uuid: laidOut(uuidLayout),
  bytes: laidOut<Uint8Array>({ write: (value, output) => output.bin(value), read: (input) => input.bin() }),
  enum: { packer: packing(packJson), unpacker: (fitting) => (input) => fitting(input.any(), input) },
};

const packedScalarOf = (node: ScalarNode): PackedScalar => SCALARS[node.kind];

export const scalar: Packing<ScalarNode> = {
  pack(node) {
    const { fits, expected } = scalarOf(node);
    return packedScalarOf(node).packer((value, output) => output.report.expected(expected, value), fits, node);
  },
  unpack(node) {
    const { fits, expected } = scalarOf(node);
    const fitting = (value: unknown, input: Input) => (fits(value) ? value : input.fail(`expected ${expected}`));
    return packedScalarOf(node).unpacker(fitting, node);
  },
};
