// A key of `once` is a hash. A client may send any of these twice, so each does no harm the second time.
import { HELD_FOR_EACH_FREE_BYTE } from "../../server/store/shares.js";
import { FORMAT_VERSION, FREE_BYTES, INFO, NOW } from "./lua.js";

/** Defines `hasRoom`. A caller who holds much must also stay clear of the memory below which topics get no new keys. */
const HAS_ROOM = `${INFO}
${FREE_BYTES}
local function hasRoom(room)
  if room == "0" then return true end
  local free, reserve = freeBytes()
  return free >= room + math.min(${HELD_FOR_EACH_FREE_BYTE} * room, 2 * reserve)
end`;

/**
 * ARGV: fingerprint, owner, lease, time to live, the room that must be free. Once a caller has heard that the method will not
 * run again, the key is marked `lost`.
 */
export const CLAIM = `${NOW}
${HAS_ROOM}
local held = redis.call("HMGET", KEYS[1], "v", "fingerprint", "outcome", "lease", "owner")
if not held[1] then
  if not hasRoom(ARGV[5]) then return "full" end
  redis.call("HSET", KEYS[1], "v", ${FORMAT_VERSION}, "fingerprint", ARGV[1], "owner", ARGV[2], "lease", string.format("%d", now + ARGV[3]))
  redis.call("PEXPIRE", KEYS[1], ARGV[4])
  return "claimed"
end
if held[1] ~= "${FORMAT_VERSION}" then return "newer" end
if held[2] ~= ARGV[1] then return "other" end
if held[3] then return {"done", held[3]} end
if held[5] == ARGV[2] then return "claimed" end
if tonumber(held[4]) >= now then return "running" end
redis.call("HSET", KEYS[1], "lost", 1)
return "lost"`;

/** ARGV: owner, lease, time to live. */
export const RENEW = `${NOW}
if redis.call("HGET", KEYS[1], "owner") ~= ARGV[1] then return 0 end
redis.call("HSET", KEYS[1], "lease", string.format("%d", now + ARGV[2]))
return redis.call("PEXPIRE", KEYS[1], ARGV[3])`;

/**
 * ARGV: owner, fingerprint, outcome, time to live, the room that must be free, what to keep if it is not. A claim that Redis
 * has lost is written again, unless another holds it.
 */
export const FINISH = `${HAS_ROOM}
if redis.call("EXISTS", KEYS[1]) == 1 and redis.call("HGET", KEYS[1], "owner") ~= ARGV[1] then return "nothing" end
local fits = hasRoom(ARGV[5])
redis.call("HSET", KEYS[1], "v", ${FORMAT_VERSION}, "fingerprint", ARGV[2], "outcome", fits and ARGV[3] or ARGV[6])
redis.call("HDEL", KEYS[1], "owner", "lease", "lost")
redis.call("PEXPIRE", KEYS[1], ARGV[4])
return fits and "outcome" or "summary"`;

/** ARGV: owner. */
export const RELEASE = `local held = redis.call("HMGET", KEYS[1], "owner", "lost")
if held[1] ~= ARGV[1] or held[2] then return 0 end
return redis.call("DEL", KEYS[1])`;
