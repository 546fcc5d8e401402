// A log is a stream, whose entries have the fields `v`, `epoch`, `previous` and `json`. An entry's id is Redis's, with the epoch
// after it: a log that is made anew in the same millisecond must not pass for the old one.
//
// The epoch is `history.birth`. A Redis gets a new history when it starts, and when it is promoted, and either may have lost
// writes. So a log of another history is dropped by whoever meets it. The epochs of 0.2 have neither part, and its servers
// copy ours.
import { HELD_FOR_EACH_FREE_BYTE } from "../../server/store/shares.js";
import { MOST_LOG_ENTRIES, PAGE } from "../../server/store/store.js";
import { FORMAT_VERSION, FREE_BYTES, INFO, NOW } from "./lua.js";

/** A user who may use no channel must still be able to drop a log. */
const DROP = `local function drop()
  redis.call("DEL", KEYS[1])
  redis.pcall("PUBLISH", KEYS[1], "")
end`;

/** Sets `history`, which is empty where it cannot be known. */
const HISTORY = `${INFO}
local history = info("replication"):match("master_replid:(%x%x%x%x%x%x%x%x)") or ""`;

/** Also sets `lastId`, `epoch` and `birth`, if there is a log to trust. */
const LAST = `${NOW}
${HISTORY}
${DROP}
local newEpoch = string.format("%s.%x", history, time[1] * 1000000 + time[2])
local last = redis.call("XREVRANGE", KEYS[1], "+", "-", "COUNT", 1)[1]
local epoch = last and (last[2][4] or "")
local lastId = last and last[1] .. "@" .. epoch
local written, birth = (epoch or ""):match("^(%x+)%.(%x+)$")
if written and history ~= "" and written ~= history and last[2][2] == "${FORMAT_VERSION}" then
  drop()
  lastId = nil
end`;

/**
 * ARGV: the history that took the writer's last item, and the milliseconds since. A primary that has been replaced may take
 * items for some seconds more. A log that was already open on the new one lacks those.
 */
const DROP_IF_BYPASSED = `if lastId and birth and ARGV[1] ~= "" and ARGV[1] ~= history and now - tonumber(birth, 16) / 1000 >= ARGV[2] - 1 then
  drop()
  lastId = nil
end`;

/** A new log needs twice the reserve to be free. One with a longer key needs more, so that a flood of those leaves room for the others. */
const ORDINARY_KEY_BYTES = 512;

/**
 * ARGV: time to live. Gives the last id and the history, or nothing if there is no room for a new log. The first entry holds no
 * item, and gives a reader an id to start from.
 */
export const OPEN_LOG = `${LAST}
${FREE_BYTES}
if not lastId then
  local free, reserve = freeBytes()
  if free < reserve * (#KEYS[1] > ${ORDINARY_KEY_BYTES} and 4 or 2) then return {} end
  lastId = redis.call("XADD", KEYS[1], "*", "v", ${FORMAT_VERSION}, "epoch", newEpoch, "previous", "-", "json", "") .. "@" .. newEpoch
end
redis.call("PEXPIRE", KEYS[1], ARGV[1])
return {lastId, history}`;

/** ARGV: as for `DROP_IF_BYPASSED`. Gives the history. */
export const CHECK_LOG = `${LAST}
${DROP_IF_BYPASSED}
return history`;

/** KEYS[2], which only a client that sends commands again gives, has the number of the writer's last step on this log. */
const RECEIPTS = `local function isRepeat(step)
  return KEYS[2] and tonumber(step) <= (tonumber(redis.call("HGET", KEYS[2], "step")) or 0)
end
local function noteStep(step, keptMs)
  if not KEYS[2] then return end
  redis.call("HSET", KEYS[2], "v", ${FORMAT_VERSION}, "step", step)
  redis.call("PEXPIRE", KEYS[2], keptMs)
end`;

/**
 * ARGV: two as for `DROP_IF_BYPASSED`, the step, milliseconds to keep its receipt and to keep items, and then the items. Gives
 * the history. It publishes first, so that a user who may not do that writes nothing. It does so with no log too, for the
 * readers of one that was evicted or flushed.
 */
export const APPEND = `${LAST}
${RECEIPTS}
${FREE_BYTES}
if isRepeat(ARGV[3]) then return history end
${DROP_IF_BYPASSED}
redis.call("PUBLISH", KEYS[1], "")
if not lastId then return history end
noteStep(ARGV[3], ARGV[4])
if not written and history ~= "" then epoch = newEpoch end
local oldest = string.format("%d", math.max(now - ARGV[5], 0))
for at = 6, #ARGV do
  lastId = redis.call("XADD", KEYS[1], "MINID", oldest, "*", "v", ${FORMAT_VERSION}, "epoch", epoch, "previous", lastId, "json", ARGV[at]) .. "@" .. epoch
end
redis.call("XTRIM", KEYS[1], "MAXLEN", ${MOST_LOG_ENTRIES})
local free, reserve = freeBytes()
if free < reserve then
  drop()
elseif free < math.huge and (tonumber(redis.pcall("MEMORY", "USAGE", KEYS[1], "SAMPLES", 16)) or 0) > ${HELD_FOR_EACH_FREE_BYTE} * free then
  redis.call("XTRIM", KEYS[1], "MAXLEN", math.ceil(redis.call("XLEN", KEYS[1]) / 2))
end
return history`;

/** ARGV: where to start. Gives the last id, and then four texts for each entry. One at a time, since any may be large. */
export const READ = `${LAST}
local page, from, characters = {lastId or ""}, ARGV[1], 0
while lastId and from ~= "(" .. last[1] and #page < ${4 * PAGE.entries} and characters < ${PAGE.characters} do
  local entry = redis.call("XRANGE", KEYS[1], from, "+", "COUNT", 1)[1]
  if not entry then break end
  local fields = entry[2]
  for _, text in ipairs({fields[2], entry[1] .. "@" .. (fields[4] or ""), fields[6] or "", fields[8] or ""}) do page[#page + 1] = text end
  from, characters = "(" .. entry[1], characters + #page[#page]
end
return page`;

/** ARGV: the step, milliseconds to keep its receipt. Gives the history. An earlier step that is still on its way then does nothing. */
export const DROP_LOG = `${HISTORY}
${DROP}
${RECEIPTS}
if isRepeat(ARGV[1]) then return history end
drop()
noteStep(ARGV[1], ARGV[2])
return history`;

/** Tells whoever listens on the channel of that name. */
export const PROBE = `return redis.call("PUBLISH", KEYS[1], "")`;
