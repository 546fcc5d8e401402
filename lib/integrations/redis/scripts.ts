// Each runs atomically, on one key. What they write has the field `v`, since old and new servers share a store during a deploy.

export const FORMAT_VERSION = "1";

/** Redis's own clock, so that servers need not agree on theirs. */
const NOW = `local time = redis.call("TIME")
local now = time[1] * 1000 + math.floor(time[2] / 1000)`;

/** ARGV: fingerprint, owner, lease, time to live. */
export const CLAIM = `${NOW}
local held = redis.call("HMGET", KEYS[1], "v", "fingerprint", "outcome", "lease")
if not held[1] then
  redis.call("HSET", KEYS[1], "v", ${FORMAT_VERSION}, "fingerprint", ARGV[1], "owner", ARGV[2], "lease", string.format("%d", now + ARGV[3]))
  redis.call("PEXPIRE", KEYS[1], ARGV[4])
  return {"claimed"}
end
if held[1] ~= "${FORMAT_VERSION}" then return {"newer"} end
if held[2] ~= ARGV[1] then return {"other"} end
if held[3] then return {"done", held[3]} end
return {tonumber(held[4]) >= now and "running" or "lost"}`;

/** ARGV: owner, lease, time to live. */
export const RENEW = `${NOW}
if redis.call("HGET", KEYS[1], "owner") ~= ARGV[1] then return 0 end
redis.call("HSET", KEYS[1], "lease", string.format("%d", now + ARGV[2]))
return redis.call("PEXPIRE", KEYS[1], ARGV[3])`;

/** ARGV: owner, fingerprint, outcome, time to live. A claim that Redis has lost is written again, unless another holds it. */
export const FINISH = `if redis.call("EXISTS", KEYS[1]) == 1 and redis.call("HGET", KEYS[1], "owner") ~= ARGV[1] then return 0 end
redis.call("HSET", KEYS[1], "v", ${FORMAT_VERSION}, "fingerprint", ARGV[2], "outcome", ARGV[3])
redis.call("HDEL", KEYS[1], "owner", "lease")
return redis.call("PEXPIRE", KEYS[1], ARGV[4])`;

/** ARGV: owner. */
export const RELEASE = `if redis.call("HGET", KEYS[1], "owner") ~= ARGV[1] then return 0 end
return redis.call("DEL", KEYS[1])`;

// A log is a stream. Its ids are Redis's, with a random epoch after them: a log that is made anew in the same millisecond
// must not pass for the old one.
const LAST = `local last = redis.call("XREVRANGE", KEYS[1], "+", "-", "COUNT", 1)[1]
local lastId = last and last[1] .. "@" .. last[2][4]`;

/** ARGV: time to live, a new epoch. The first entry holds no item, and gives a reader an id to start from. */
export const OPEN_LOG = `${LAST}
lastId = lastId or redis.call("XADD", KEYS[1], "*", "v", ${FORMAT_VERSION}, "epoch", ARGV[2], "previous", "-", "json", "") .. "@" .. ARGV[2]
redis.call("PEXPIRE", KEYS[1], ARGV[1])
return lastId`;

/** ARGV: JSON, milliseconds to keep, most entries. */
export const APPEND = `${LAST}
if not last then return 0 end
${NOW}
redis.call("XADD", KEYS[1], "MINID", string.format("%d", math.max(now - ARGV[2], 0)), "*", "v", ${FORMAT_VERSION}, "epoch", last[2][4], "previous", lastId, "json", ARGV[1])
redis.call("XTRIM", KEYS[1], "MAXLEN", ARGV[3])
return redis.call("PUBLISH", KEYS[1], "")`;

/** ARGV: where to start, most entries. Gives the last id, and then four texts for each entry. */
export const READ = `${LAST}
local page = {lastId or ""}
for _, entry in ipairs(redis.call("XRANGE", KEYS[1], ARGV[1], "+", "COUNT", ARGV[2])) do
  local fields = entry[2]
  for _, text in ipairs({fields[2], entry[1] .. "@" .. (fields[4] or ""), fields[6] or "", fields[8] or ""}) do page[#page + 1] = text end
end
return page`;

export const DROP_LOG = `redis.call("DEL", KEYS[1])
return redis.call("PUBLISH", KEYS[1], "")`;
