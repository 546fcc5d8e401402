// The parts that scripts share. Each script runs atomically. What it writes has the field `v`, since old and new servers share a
// store during a deploy.

export const FORMAT_VERSION = "1";

/** Sets `now` by Redis's own clock, so that servers need not agree on theirs. */
export const NOW = `local time = redis.call("TIME")
local now = time[1] * 1000 + math.floor(time[2] / 1000)`;

/** Defines `info`, which gives a section of INFO, or nothing if this user or this service may not run that. */
export const INFO = `local function info(section)
  local text = redis.pcall("INFO", section)
  return type(text) == "string" and text or ""
end`;

/**
 * Defines `freeBytes`, which also gives the reserve that topics must leave for `once`. A Redis that evicts keys is always
 * full, so a small part of it counts as free, and it has no reserve.
 */
export const FREE_BYTES = `local function freeBytes()
  local memory = info("memory")
  local most = tonumber(memory:match("\\nmaxmemory:(%d+)")) or 0
  if most == 0 then return math.huge, 0 end
  local free = most - memory:match("\\nused_memory:(%d+)")
  if memory:find("maxmemory_policy:noeviction") then return free, math.min(most / 16, ${32 * 2 ** 20}) end
  return math.max(free, most / 32), 0
end`;
