// Real Redis servers on loopback, alone, under a Sentinel or as a cluster. The benchmarks use them too.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createClient } from "redis";
import { sleep } from "./contracts.js";
import { freePort } from "./examples.js";
import { findProgram } from "./programs.js";

export const redisProgram = process.env.REDIS_SERVER ?? findProgram("redis-server");

const host = "127.0.0.1";
const running = new Set();
process.on("exit", () => running.forEach((end) => end()));

async function eventually(condition) {
  for (let tries = 0; !(await condition()); tries++, await sleep(50))
    if (tries > 1200) throw new Error(`never true: ${condition}`);
}

/** One server. It keeps nothing on disk unless it is told to SAVE. */
export async function startNode(settings = [], flags = []) {
  if (!redisProgram) throw new Error("This needs Redis: apt-get install redis-server");
  const folder = mkdtempSync(join(tmpdir(), "class-remoting-redis-"));
  let port, child;
  async function start() {
    child = spawn(redisProgram, ["redis.conf", ...flags], { cwd: folder });
    return new Promise((resolve) => {
      child.stdout.on("data", (text) => /Ready to accept|\+monitor/.test(text) && resolve(true));
      child.once("exit", () => resolve(false));
    });
  }
  async function stop() {
    child.kill("SIGKILL");
    await once(child, "exit");
  }
  function end() {
    running.delete(end);
    child.kill("SIGKILL");
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  }
  async function command(...args) {
    const socket = { host, port, reconnectStrategy: false };
    const client = await createClient({ socket, RESP: 2 })
      .on("error", () => undefined)
      .connect();
    return client.sendCommand(args.map(String)).finally(() => client.isOpen && client.destroy());
  }
  // Before Redis 7, a cluster's node also takes the port 10,000 above its own. Either may be taken.
  for (let tries = 0, isUp = false; !isUp; tries++) {
    if (tries > 50) throw new Error("redis-server did not start");
    port = await freePort();
    writeFileSync(join(folder, "redis.conf"), [`bind ${host}`, `port ${port}`, ...settings, ""].join("\n"));
    isUp = await start();
  }
  running.add(end);
  const isPrimary = async () => (await command("ROLE").catch(() => []))[0] === "master";
  const signal = (name) => child.kill(name);
  return { host, port, url: `redis://${host}:${port}`, start, stop, end, command, isPrimary, signal };
}

const DATA = ['save ""', "repl-diskless-sync-delay 0"];

const hasCaughtUp = async (replica) => /master_link_status:up/.test(await replica.command("INFO", "replication"));

function arrangement(kind, nodes, more) {
  const { sentinel } = more;
  return {
    kind,
    nodes,
    /** Runs a command on each node that holds data, and gives their replies. */
    onEach: (...args) => Promise.all(nodes.map((node) => node.command(...args))),
    end: () => [...nodes, ...(sentinel ? [sentinel] : [])].forEach((node) => node.end()),
    ...more,
  };
}

export async function startPlain() {
  const node = await startNode(DATA);
  return arrangement("plain", [node], { primaryOf: async () => node });
}

/** A primary, its replica and one Sentinel, which gives the primary up after a second. */
export async function startSentinel() {
  const primary = await startNode(DATA);
  const replica = await startNode([...DATA, `replicaof ${host} ${primary.port}`]);
  await eventually(() => hasCaughtUp(replica));
  const watch = [`monitor main ${host} ${primary.port} 1`, "down-after-milliseconds main 1000"];
  const sentinel = await startNode(
    watch.map((line) => `sentinel ${line}`),
    ["--sentinel"],
  );
  await eventually(async () => (await sentinel.command("SENTINEL", "REPLICAS", "main")).flat().includes("ok"));
  async function primaryOf() {
    const [, port] = await sentinel.command("SENTINEL", "GET-MASTER-ADDR-BY-NAME", "main");
    return [primary, replica].find((node) => node.port === Number(port));
  }
  return arrangement("sentinel", [primary, replica], { sentinel, primaryOf });
}

/** Three shards, each with a replica if that is asked for. A primary is given up after two seconds. */
export async function startCluster({ replicas = false } = {}) {
  const settings = [...DATA, "cluster-enabled yes", "cluster-node-timeout 2000", `cluster-announce-ip ${host}`];
  const nodes = [];
  while (nodes.length < (replicas ? 6 : 3)) nodes.push(await startNode(settings));
  const slots = [...Array(16384).keys()];
  for (const [index, node] of nodes.entries()) {
    const share = slots.filter((slot) => Math.floor((3 * slot) / slots.length) === index);
    if (share.length) await node.command("CLUSTER", "ADDSLOTS", ...share);
    await node.command("CLUSTER", "SET-CONFIG-EPOCH", index + 1);
    for (const other of nodes.slice(0, index)) await node.command("CLUSTER", "MEET", host, other.port);
  }
  const everyNode = async (pattern, ...args) =>
    (await Promise.all(nodes.map((node) => node.command(...args)))).every((reply) => pattern.test(reply));
  await eventually(() => everyNode(/cluster_state:ok/, "CLUSTER", "INFO"));
  for (const [index, replica] of nodes.slice(3).entries()) {
    await replica.command("CLUSTER", "REPLICATE", await nodes[index].command("CLUSTER", "MYID"));
    await eventually(() => hasCaughtUp(replica));
  }
  if (replicas) await eventually(() => everyNode(/(slave[^]*){3}/, "CLUSTER", "NODES"));

  /** The primary that holds a key, as the first node that is up sees it. */
  async function primaryOf(key) {
    const ask = (...args) => Promise.any(nodes.map((node) => node.command("CLUSTER", ...args)));
    const [slot, ranges] = [await ask("KEYSLOT", key), await ask("SLOTS")];
    const [, , [, port]] = ranges.find(([from, to]) => from <= slot && slot <= to);
    return nodes.find((node) => node.port === port);
  }
  return arrangement("cluster", nodes, { primaryOf });
}
