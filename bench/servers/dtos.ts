import { createServer } from "node:http";
import { contract, t } from "class-remoting";
import { toNodeHandler } from "class-remoting/node";
import { createApi } from "class-remoting/server";
import { greet, ROWS, totalOf } from "../workloads.js";
import { Order, Row } from "./dto-classes.js";

const rows = ROWS.map((row) => Object.assign(new Row(), row));

const Bench = contract("Bench", {
  greet: { args: [t.string], returns: t.string },
  order: { args: [Order], returns: t.number },
  rows: { args: [t.int], returns: t.array(Row) },
});

const api = createApi().fromValue(Bench, {
  greet: async (name) => greet(name),
  order: async (order) => totalOf(order),
  rows: async (count) => rows.slice(0, count),
});

export const onNode = () => createServer(toNodeHandler(api));
