import { setTimeout } from "node:timers/promises";
import { parentPort } from "node:worker_threads";
import { contract, t } from "class-remoting";
import { createApi } from "class-remoting/server";
import { servePort } from "class-remoting/socket-server";

// Takes the client's first hello away, as a browser does while a worker awaits.
parentPort.once("message", () => undefined);
await setTimeout(50);

const Api = contract("Api", { bytes: { args: [t.bytes], returns: t.bytes }, exit: {} });
servePort(
  createApi().fromValue(Api, { bytes: async (bytes) => bytes.reverse(), exit: () => process.exit() }),
  parentPort,
);
