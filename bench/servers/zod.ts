import { createServer } from "node:http";
import { os } from "@orpc/server";
import { RPCHandler } from "@orpc/server/node";
import { RPCHandler as SocketHandler } from "@orpc/server/ws";
import { initTRPC } from "@trpc/server";
import { createHTTPServer } from "@trpc/server/adapters/standalone";
import superjson from "superjson";
import { WebSocketServer } from "ws";
import { z } from "zod";
import { greet, itemsOf, ROWS, totalOf } from "../workloads.js";

const text = (most: number) => z.string().min(1).max(most);

const order = z.object({
  id: z.uuid(),
  placedAt: z.coerce.date(),
  customer: z.object({ name: text(80), email: z.email() }),
  lines: z.array(
    z.object({
      sku: text(32),
      title: text(200),
      quantity: z.int().min(1).max(1000),
      price: z.number().min(0),
      gift: z.boolean(),
    }),
  ),
});

function trpcWith(options: { transformer?: typeof superjson }) {
  const { router, procedure } = initTRPC.create(options);
  return createHTTPServer({
    router: router({
      greet: procedure.input(z.string()).mutation(({ input }) => greet(input)),
      order: procedure.input(order).mutation(({ input }) => totalOf(input)),
      rows: procedure.input(z.int()).mutation(({ input }) => ROWS.slice(0, input)),
    }),
  });
}

export const trpc = () => trpcWith({});
export const trpcWithSuperjson = () => trpcWith({ transformer: superjson });

export function orpc() {
  const router = {
    greet: os.input(z.string()).handler(({ input }) => greet(input)),
    order: os.input(order).handler(({ input }) => totalOf(input)),
    rows: os.input(z.int()).handler(({ input }) => ROWS.slice(0, input)),
    items: os.input(z.int()).handler(({ input }) => itemsOf(input)),
  };
  const [handler, socketHandler] = [new RPCHandler(router), new SocketHandler(router)];
  const server = createServer((request, response) => void handler.handle(request, response, { context: {} }));
  new WebSocketServer({ server }).on("connection", (socket) => void socketHandler.upgrade(socket, { context: {} }));
  return server;
}
