// The same three calls for every server, with the rules that each validator is given.
import assert from "node:assert/strict";

export const ORDER = {
  id: "3f2b8c1e-7a54-4d0b-9c36-5e81a2f4d790",
  placedAt: "2026-03-05T14:07:09.123Z",
  customer: { name: "Sample Customer", email: "customer@example.com" },
  lines: Array.from({ length: 20 }, (_, index) => ({
    sku: `SKU-${1000 + index}`,
    title: `Article number ${index}`,
    quantity: 1 + (index % 5),
    price: 4.25 + index,
    gift: index % 4 === 0,
  })),
};

export const ROWS = Array.from({ length: 1000 }, (_, index) => ({
  id: index + 1,
  name: `Row number ${index}`,
  score: index / 4,
  active: index % 3 === 0,
  createdAt: new Date(1_750_000_000_000 + index * 3_600_123),
}));

export const greet = (name: string) => `Hello, ${name}`;

export const totalOf = ({ lines }: { lines: { quantity: number; price: number }[] }) =>
  lines.reduce((sum, { quantity, price }) => sum + quantity * price, 0);

const withLine = (change: object) => ({ ...ORDER, lines: [...ORDER.lines.slice(1), { ...ORDER.lines[0], ...change }] });

export const WORKLOADS = {
  greet: { input: "Ada", output: "Hello, Ada", invalid: [5] },
  order: {
    input: ORDER,
    output: totalOf(ORDER),
    invalid: [
      { ...ORDER, id: "7" },
      { ...ORDER, placedAt: "soon" },
      { ...ORDER, customer: { name: "A", email: "nobody" } },
      ...[
        { quantity: 0 },
        { quantity: 1.5 },
        { price: -1 },
        { sku: "" },
        { title: "x".repeat(201) },
        { gift: "no" },
      ].map(withLine),
    ],
  },
  rows: { input: 1000, output: JSON.parse(JSON.stringify(ROWS)) as unknown, invalid: ["all"] },
};

export type Workload = keyof typeof WORKLOADS;

export function assertOutput(workload: Workload, value: unknown): void {
  assert.deepEqual(JSON.parse(JSON.stringify(value)), WORKLOADS[workload].output);
}

/** A stream's items, from a producer that never waits. */
export async function* itemsOf(count: number): AsyncIterable<{ index: number; text: string }> {
  for (let index = 0; index < count; index++) yield { index, text: "an item of modest size" };
}
